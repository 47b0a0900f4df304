"""What the launcher and a worker say to each other. Each comment gives the body."""

# From the launcher.
WELCOME = "welcome"  # its build
PING = "ping"
CAST = "cast"  # the packed show, the placement, the worker, the epoch if under way, the mesh's path or None
START = "start"  # wall clock: the epoch by the worker's own clock; virtual mesh: every worker's next event
RUN = "run"  # virtual clock: the limit, frames
FINISH = "finish"  # frames
STOP = "stop"  # why

# From a worker.
HELLO = "hello"  # its build, host name, process id
PONG = "pong"  # its monotonic time
READY = "ready"  # its next event
RAN = "ran"  # virtual clock: its next event, frames, records, message counts or None
PROGRESS = "progress"  # wall clock or mesh: its time, records, message counts
FINISHED = "finished"  # records, message counts
FAILED = "failed"  # why

# Either way, on the wall clock.
FRAMES = "frames"  # frames
