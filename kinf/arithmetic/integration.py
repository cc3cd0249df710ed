"""Arb's rigorous quadrature, made safe against threads and against an integrand that raises."""

from __future__ import annotations

from collections.abc import Callable

from flint import acb, arb, ctx

from kinf.arithmetic.precision import power_of_two


def integral(integrand: Callable[[acb, bool], acb], start: arb, stop: arb, tolerance: arb) -> arb:
    """A ball around the integral of a function that is real on [start, stop].

    `integrand(z, analytic)` must return a non-finite ball if `analytic` is set and it is not
    analytic on z. `tolerance` is the absolute error to aim for.
    """
    unfinished = 0

    def counted(z: acb, analytic: bool) -> acb:
        nonlocal unfinished
        unfinished += 1
        value = integrand(z, analytic)
        unfinished -= 1
        return value

    # Arb's worker threads would call the integrand without Python's lock. Nothing else that we
    # ask of Arb calls back into Python. The number of threads belongs to the calling thread.
    threads = ctx.threads
    # An exception, Ctrl-C included, does not stop Arb: it goes on with a stale value, and the
    # exception surfaces later inside a SystemError, if at all. No such result may be returned.
    try:
        if threads != 1:
            ctx.threads = 1
        result = acb.integral(
            counted,
            start,
            stop,
            rel_tol=power_of_two(-ctx.prec),
            abs_tol=tolerance.mid(),
            eval_limit=200_000 + ctx.prec**2,
            depth_limit=20_000,
            use_heap=True,
        )
    except SystemError as error:
        cause: BaseException = error
        while isinstance(cause, SystemError) and cause.__cause__ is not None:
            cause = cause.__cause__
        raise cause from None
    finally:
        if threads != 1:
            ctx.threads = threads
    return arb.nan() if unfinished else result.real
