"""Step-by-step environments for reinforcement learning, over the same emulation as a run."""

try:
    from .environments import parallel_env, single_env
except ModuleNotFoundError as error:
    if error.name not in ("gymnasium", "pettingzoo"):
        raise
    raise ModuleNotFoundError("crvideo.learning needs the learning extra: pip install 'crvideo[learning]'") from None

__all__ = ["parallel_env", "single_env"]
