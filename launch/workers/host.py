"""The agents of one process, each an asyncio task."""

import asyncio
import traceback
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from contextlib import ExitStack, asynccontextmanager, contextmanager
from pathlib import Path

from ...agents.networks import roster_of
from ...agents.roster import Roster
from ...controlchannel.hub import Hub
from ...controlchannel.port import Port
from ...controlchannel.wall import WallHub
from ...model.errors import BadInput, RunFailed
from ...solvers.user_code import CodeDiffers, CodeUse, RunModules
from .plan import RunPlan


@contextmanager
def users_code(plan: RunPlan) -> Iterator[Callable[[], CodeUse]]:
    """Around `hosting`, on its thread. It gives a function that tells what the user's code has done so far."""
    if plan.code is None:
        yield CodeUse
        return
    modules = RunModules(plan.code, plan.world.module_folders)
    with ExitStack() as stack:
        try:
            stack.enter_context(modules.in_place())
        except BadInput as error:
            raise CodeDiffers(str(error)) from None
        yield modules.use


@asynccontextmanager
async def hosting(
    plan: RunPlan, agents: Sequence[int], epoch: int | None = None, roster: Roster | None = None
) -> AsyncIterator[Hub]:
    """A hub whose agents have all started and are waiting for their first event."""
    roster = roster or roster_of(plan.world)
    shared = plan.channel, agents, roster.message_types
    hub = WallHub(*shared, plan.clock(epoch)) if plan.slowdown else Hub(*shared)
    hub.running = len(hub.ports)
    tasks = [asyncio.create_task(roster.run_agent(port, _guard(roster, hub, port))) for port in hub.ports.values()]
    try:
        await hub.run_window(0)
        yield hub
    except (asyncio.CancelledError, KeyboardInterrupt):
        # An interruption in the middle of a turn has its tasks cancelled twice, and asyncio would complain of each.
        asyncio.get_running_loop().set_exception_handler(lambda loop, problem: None)
        raise
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)


@contextmanager
def _guard(roster: Roster, hub: Hub, port: Port) -> Iterator[None]:
    """Not a coroutine around the agent's, since every wake-up would have to pass through it."""
    try:
        yield
    except CodeDiffers as error:
        hub.failure = hub.failure or error
    except (asyncio.CancelledError, KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:
        kind, number = roster.roles[port.agent]
        failure = RunFailed(f"{kind}:{number} failed at {port.time / 1e9:g} s:\n{_traceback(error)}")
        hub.failure = hub.failure or failure


def _traceback(error: BaseException) -> str:
    """From the first frame outside crvideo, where there is one: a user's class."""
    frames = traceback.extract_tb(error.__traceback__)
    ours = tuple(str(Path(__file__).parents[2] / folder) for folder in ("agents", "launch", "solvers"))
    first = next((at for at, frame in enumerate(frames) if not frame.filename.startswith(ours)), 0)
    lines = traceback.format_list(frames[first:]) + traceback.format_exception_only(error)
    return "Traceback (most recent call last):\n" + "".join(lines).rstrip()
