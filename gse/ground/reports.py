"""What a stream held, as JSON and as a table."""

from typing import Any

from gse.ground.terminal import print_table
from telemetry.packets.framer import Framer
from telemetry.packets.inventory import Inventory


def stream_report(framer: Framer, inventory: Inventory) -> dict[str, Any]:
    apids = [{"apid": apid} | tally._asdict() for apid, tally in inventory.apids.items()]
    return {
        "packets": inventory.packets,
        "skipped_bytes": framer.skipped_bytes,
        "skipped": [junk._asdict() for junk in framer.junk],
        "apids": apids,
        "gaps": [gap._asdict() for gap in inventory.gaps],
    }


def print_inventory(inventory: Inventory) -> None:
    rows = (
        (apid, f"0x{apid:03X}", t.packets, t.min_bytes, t.max_bytes, t.gaps, t.lost, t.repeats, t.wraps, t.backward)
        for apid, t in inventory.apids.items()
    )
    headings = ("APID", "hex", "packets", "min bytes", "max bytes", "gaps", "lost", "repeats", "wraps", "backward")
    print_table(headings, rows)
