/* Answers `kinf vectors kl`: copies each line and appends kl(p, q).
   With -DNAIVE it uses the textbook formula, which is NaN at the ends and negative near p = q. */
#include <math.h>
#include <stdio.h>
#include <string.h>

static double term(double p, double q) {
#ifdef NAIVE
    return p * log(p / q);
#else
    return p == 0 ? q : fmax(0, p * log(p / q) + q - p);
#endif
}

int main(void) {
    char line[512];
    double p, q;
    if (fgets(line, sizeof line, stdin)) fputs(line, stdout);
    while (fgets(line, sizeof line, stdin)) {
        line[strcspn(line, "\r\n")] = 0;
        if (sscanf(line, "%*[^,],%*[^,],%*d,%*d,%*[^,],%*[^,],%lf,%lf", &p, &q) != 2) return 1;
        printf("%s%.17g\n", line, term(p, q) + term(1 - p, 1 - q));
    }
    return 0;
}
