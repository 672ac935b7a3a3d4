import json
import os
import re
import socket

import numpy as np
import pytest
from playwright.sync_api import expect

import telemetry
from gse.errors import BenchError
from gse.monitor.listening import listen
from telemetry import Field, Limit, PacketType, Recorder

MARKUP = '<img src=x onerror="window.ran=1">{{7*7}}${1}`</script>'


def address_of(monitor):
    address = monitor.stdout.readline().strip()
    assert address.startswith("http://127.0.0.1:"), monitor.stderr.read()
    return address


def show(page, tab):
    page.get_by_role("tab", name=tab).click()


def choose(page, label, option):
    page.get_by_role("combobox", name=label, exact=True).locator("xpath=ancestor::label").click()
    page.get_by_role("option", name=option, exact=True).click()
    expect(page.get_by_role("listbox")).to_have_count(0)


def plotted(page, condition):
    """Waits until the first chart in view holds points, `data`, that meet a condition. Returns them."""
    script = f"""() => {{
        const element = [...document.querySelectorAll('.nicegui-echart')].find(each => each.offsetParent);
        const data = element && getElement(element).chart?.getOption()?.series?.[0]?.data;
        return data && ({condition}) && data }}"""
    return np.array(page.wait_for_function(script).json_value())


def test_a_live_bench(start, open_page, tmp_path):
    endpoint = f"ipc://{tmp_path}/t"
    monitor = start("monitor", "--endpoint", endpoint, "--port", 0)
    bench = start("run", "grace", "--pace", "realtime", "--speed", 5, "--endpoint", endpoint, "--out", "r")
    address = address_of(monitor)
    page = open_page(address)
    expect(page.locator(".badge")).to_have_text("LIVE", timeout=400_000)  # The bench may have to compile.
    expect(page.locator(".mode")).to_contain_text("science")
    expect(page.locator(".scene canvas")).to_be_visible()
    for moving in (page.locator(".clock"), page.locator(".gauges")):
        expect(moving).not_to_have_text(moving.text_content())
    assert "token" not in page.url

    show(page, "Commands")
    choose(page, "Command", "fault")
    choose(page, "device", "magnetometer")
    choose(page, "kind", "frozen")
    page.get_by_role("button", name="Send").click()
    expect(page.locator(".outcome")).to_contain_text("kind=frozen completed")
    expect(page.locator(".verdict.is-red")).to_contain_text("magnetometer: frozen")

    choose(page, "Command", "thruster test")
    page.get_by_label("thruster", exact=True).fill("3")
    for duration, answer, outcome in (
        ("99", "", "0.001 to 10"),
        ("2", "Cancel", "not sent"),
        ("1", "Confirm", "=1 comp"),
    ):
        page.get_by_label("duration_s").fill(duration)
        page.get_by_role("button", name="Send").click()
        if answer:
            page.get_by_role("button", name=answer).click()
        expect(page.locator(".outcome")).to_contain_text(outcome)

    show(page, "Alarms")
    alarm = page.locator(".alarms tr", has_text="magnetometer: frozen")
    alarm.get_by_role("button", name="Acknowledge").click()
    expect(alarm).to_contain_text("active, acknowledged")
    show(page, "Parameters")
    first = page.locator(".parameters tbody td").first
    expect(first).to_have_text("event_severity")
    page.locator(".q-pagination").get_by_text("2", exact=True).click()
    expect(first).not_to_have_text("event_severity")
    page.get_by_text("Out of limits only").click()
    expect(first).to_have_text("magnetometer_health")
    show(page, "Packets")
    page.get_by_role("button", name="magnetometer_wire").click()
    expect(page.locator(".dump")).to_contain_text("*99P.")

    onlooker = open_page(address.partition("?")[0])
    onlooker.get_by_role("button", name="Stop").click()
    expect(onlooker.get_by_role("alert")).to_contain_text("refused: commanding needs the token")
    onlooker.close()

    bench.terminate()
    expect(page.locator(".badge")).to_have_text("ENDED")
    bench.wait()
    packets = telemetry.decode(tmp_path / "r")
    assert packets["tc_thruster_test"]["tc_thruster_test_duration_s"].tolist() == [1] and "tc_stop" not in packets


def test_the_jpss_file_plots_and_seeks(start, open_page, reference_data, tmp_path):
    folder = reference_data / "packets" / "jpss"
    source, dictionary = next(folder.glob("*.DAT1")), folder / "jpss1_geolocation_xtce_v1.xml"
    timing = ["--time", "DOY:d,MSEC:ms", "--epoch", "1958-01-01", "--speed", "max"]
    page = open_page(address_of(start("monitor", source, "--dictionary", dictionary, *timing, "--port", 0)))
    expect(page.locator(".badge")).to_have_text("REPLAY")
    expect(page.locator(".clock")).to_contain_text("2021-04-09 01:59:5")
    expect(page.get_by_role("tab")).to_have_text(["Parameters", "Plots", "Alarms", "Packets"])
    expect(page.get_by_role("button", name="Stop")).to_be_hidden()

    page.get_by_placeholder("Search names").fill("adgpsposx")
    expect(page.locator(".parameters tbody tr")).to_have_count(1)
    page.get_by_role("button", name="Plot", exact=True).click()
    (columns,) = telemetry.decode(source, dictionary).values()
    whole = plotted(page, "data.length > 400")
    assert len(whole) < 1100 and whole[0, 0] == pytest.approx(1617926400e3, abs=1000)
    assert (whole[:, 1].min(), whole[:, 1].max()) == (columns["ADGPSPOSX"].min(), columns["ADGPSPOSX"].max())

    page.locator(".plot .nicegui-echart").hover()
    for _ in range(12):
        page.mouse.wheel(0, -500)
    plotted(page, "data.some((point, i) => i > 2 && point[0] - data[i - 3][0] < 13000)")
    page.get_by_role("button", name="follow again").click()
    page.get_by_placeholder("Layout name").fill("orbit")
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_role("button", name="Replace")).to_be_visible()
    (saved,) = json.loads((tmp_path / "boresight" / "layouts.json").read_text())["orbit"]
    assert saved[0].endswith("/ADGPSPOSX")

    page.get_by_role("button", name="0.1×").click()
    page.locator(".q-slider").click()
    expect(page.locator(".clock")).to_contain_text(re.compile("2021-04-09 (00:59|01:00)"))
    page.get_by_role("button", name="Pause").click()
    expect(page.locator(".badge")).to_have_text("REPLAY, PAUSED")
    page.reload()
    show(page, "Plots")
    choose(page, "Saved layouts", "orbit")
    assert np.ptp(plotted(page, "data.length > 400")[:, 0]) == pytest.approx(3600e3, rel=0.02)


def test_flight_data_plays_without_a_replay_beside_it(start, open_page, reference_data):
    source = reference_data / "grace-fo" / "MAG1B_2023-06-01_C_04.txt"
    page = open_page(address_of(start("monitor", source, "--speed", "max", "--port", 0)))
    expect(page.locator(".source")).to_have_text(source.name)
    expect(page.locator(".clock")).to_contain_text("2023-06-01 00:00")
    expect(page.locator(".parameters")).to_contain_text("magnetometer_field_x")


def test_text_stays_text(start, open_page, tmp_path):
    fields = [Field("state", "u1", MARKUP, MARKUP, {0: MARKUP}), Field("words", "text")]
    packet = PacketType("odd", 0x20, fields)
    with Recorder(tmp_path / "r", [packet], bench_toml="", limits={"state": Limit(red_states=(MARKUP,))}) as recorder:
        for time_s in range(9):
            recorder.add(packet, time_s, 0, MARKUP)
    page = open_page(address_of(start("monitor", "r", "--speed", "max", "--port", 0)))
    expect(page.locator(".verdict")).to_contain_text(MARKUP)
    row = page.locator(".parameters tr", has=page.get_by_role("cell", name="state", exact=True))
    expect(row.get_by_role("cell", name=MARKUP, exact=True)).to_have_count(3)
    expect(row).to_contain_text("✖ red")
    row.get_by_role("button", name="Plot").click()
    plotted(page, "data.length == 9")
    page.locator(".plot .nicegui-echart").hover()
    show(page, "Alarms")
    expect(page.locator(".events")).to_contain_text(MARKUP)
    assert page.locator("img").count() == 0 and page.evaluate("window.ran") is None


def test_the_demo_serves_the_page_and_ends_by_itself(boresight, tmp_path):
    headless = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    done = boresight("demo", "--duration", "30s", "--endpoint", f"ipc://{tmp_path}/t", cwd=tmp_path, env=headless)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    assert re.search(r"Monitor: http://127\.0\.0\.1:\d+/\?token=\w+", done.stderr)
    assert re.search("Final mode +science", done.stdout) and re.search("Deadline misses +0", done.stdout)
    (plot,) = tmp_path.glob("recordings/demo-*/pointing.png")
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_a_taken_port_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(BenchError, match="--port"):
        listen("127.0.0.1", taken.getsockname()[1])
