"""The program of a run's kernels: ipykernel, with Matplotlib loaded without a user's settings."""

import gc
import os

from .._plain_matplotlib import load_matplotlib

if __name__ == "__main__":
    # Python 3.11 looks for garbage after every 700 new objects, which costs a tenth of a short run.
    gc.set_threshold(50_000)
    load_matplotlib()

    import matplotlib
    from ipykernel.kernelapp import launch_new_instance

    matplotlib.rcParams["backend"] = os.environ["MPLBACKEND"]  # for a reader's own pyplot
    launch_new_instance()
