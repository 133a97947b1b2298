import asyncio

from quadbox.control import pace
from support.control import Studio, write_show


def test_a_loop_at_rest_sleeps_until_the_box_is_sent_something(tmp_path, monkeypatch):
    monkeypatch.setattr(pace, "ALERT_S", 0)
    monkeypatch.setattr(pace, "REST_S", 1e9)
    studio = Studio(write_show(tmp_path, ["a"]))

    async def run():
        sleepers = [asyncio.create_task(studio.box.pace.sleep(0.001)) for _ in range(2)]
        await asyncio.sleep(0.02)
        studio.box.tick()
        studio.send("/quadbox/source/a/xy", 0.5, 0.5)  # which leaves nothing to look after
        await asyncio.sleep(0.02)
        assert not any(sleeper.done() for sleeper in sleepers)
        studio.send("/quadbox/gain", 0.5)
        await asyncio.wait_for(asyncio.gather(*sleepers), 30)

    asyncio.run(run())
