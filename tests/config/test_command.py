import tomllib

from support.box import RunningBox, quadbox


def test_set_mends_a_file_and_refuses_what_would_break_it(tmp_path):
    file = tmp_path / "quadbox.toml"
    file.write_text("[layout]\nsub_mix_db = 99 # quiet\n")
    quadbox("config", "set", "layout.sub_mix_db", "-6", "--config", file, check=True)
    refused = quadbox("config", "set", "layout.file", "nowhere.json", "--config", file)
    assert refused.returncode == 2 and "nowhere.json" in refused.stderr
    assert file.read_text() == "[layout]\nsub_mix_db = -6.0 # quiet\n"
    everything = quadbox("config", "get", env={"QUADBOX_CONFIG": str(file)}, check=True).stdout
    assert tomllib.loads(everything)["layout"]["sub_mix_db"] == -6


def test_set_reaches_the_running_box_and_is_saved_though_the_file_is_read_only(tmp_path):
    file = tmp_path / "quadbox.toml"
    file.write_text("[audio]\ngain = 0.25\n")
    file.chmod(0o444)
    with RunningBox(tmp_path, "--config", file) as box:
        box.cli("config", "set", "audio.gain", "0.75", check=True)
        box.wait_for(lambda status: status["gain"] == 0.75)
        in_force = tomllib.loads(box.cli("config", "get", check=True).stdout)
        assert (in_force["audio"]["gain"], in_force["osc"]["port"]) == (0.75, box.port)
    assert box.cli("config", "get", "audio.gain", "--config", file).stdout == "0.75\n"
    assert file.read_text() == "[audio]\ngain = 0.25\n"
