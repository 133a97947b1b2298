"""The interface comes and goes. tests/bench/faults.py times the same steps."""

from support.box import wait_until
from support.faults import CardBox


def missed(status):
    return status["device"]["state"] == "waiting" and status["faults"]


def well(status):
    return status["device"]["state"] == "playing" and not status["faults"]


def test_a_card_that_is_absent_renumbered_unplugged_or_stalled_is_named_and_taken_back(
    tmp_path, ramp
):
    with CardBox(tmp_path, ramp, "--gain=1", "--unattended", plugged=False) as box:
        assert "Quad" in box.wait_for(missed)["faults"][0]
        wait_until(lambda: "Waiting for the card" in box.log)
        box.card.plug()
        box.await_ramp()
        box.wait_for(well)

        box.card.unplug()
        box.wait_for(missed)
        usurper = box.cards.plug("Other")
        box.play_for(0.6)
        box.card.plug(number=3)
        box.await_ramp()
        assert not usurper.played()
        box.wait_for(well)

        box.card.stall()
        box.wait_for(missed)
        # It must go on saying so, though the card opens without complaint.
        for _ in range(10):
            assert missed(box.play_for(0.2))
        box.card.resume()
        box.wait_for(well)
        box.await_ramp()
        assert not any(box.status()["restarts"].values())

        box.card.unplug()
        box.wait_for(missed)
        assert box.stop() == 0
