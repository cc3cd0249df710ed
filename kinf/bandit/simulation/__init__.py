"""Running policies many times: streams, workers, results and saved runs."""
