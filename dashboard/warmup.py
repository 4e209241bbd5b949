"""`python -m dashboard.warmup` compiles the solvers ahead of the first start."""

from dashboard.jobs.warmup import warm_up

if __name__ == "__main__":
    warm_up()
