import json
from contextlib import closing
from typing import Annotated

from typer import Argument, Option

from gse.ground.options import Json


def emulate(
    bench: Annotated[str, Argument(help="A bench file or a preset.")],
    duration: Annotated[str | None, Option(help="Stop after this long, such as 90s or 2h. Else Ctrl-C stops.")] = None,
    seed: Annotated[int | None, Option(min=0, help="Of every random draw.")] = None,
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a key of the bench.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Run the truth and the emulators in real time, and print each port, for other software or a flight computer."""
    from gse.bench.compile_notice import compile_notice
    from gse.bench.config import load_bench
    from gse.bench.world import World
    from gse.ground.terminal import on_stop_signal, tell
    from gse.settings import parse_duration
    from gse.wiring.stand_in import StandIn

    loaded = load_bench(bench, [*(settings or ()), *([] if seed is None else [f"seed={seed}"])])
    last_cycle = None if duration is None else loaded.cycle_at(parse_duration(duration))
    with compile_notice():
        world = World(loaded)
        world.make_ready()
    stand_in = StandIn(
        loaded.active_devices,
        start_ns=loaded.start_ns,
        period_ns=loaded.period_ns,
        seed=loaded.seed,
        faults=loaded.faults,
        on_event=lambda device, text: tell(f"{device}: {text}"),
    )
    with closing(stand_in), on_stop_signal(stand_in.stop):
        if as_json:
            print(json.dumps(stand_in.ports), flush=True)
        else:
            width = max(map(len, stand_in.ports))
            for name, port in stand_in.ports.items():
                baud = f"  {port['baud']} baud" if "baud" in port else ""
                print(f"{name:{width}}  {port['model']:17}  {port['url']}{baud}", flush=True)
        tell("Emulating; Ctrl-C stops.")
        while world.cycle != last_cycle:
            stand_in.feed(world.samples())
            for fault, starts in world.fault_changes():
                if fault.kind != "silence":  # The emulators' process has reported that one.
                    tell(f"{fault.device}: fault {fault.kind} {'begins' if starts else 'ends'}")
            if (actuation := stand_in.actuation()) is None:
                break
            world.advance(actuation)
