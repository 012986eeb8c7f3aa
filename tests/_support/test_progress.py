from malcodec._support.progress import say


def test_a_files_name_cannot_steer_the_terminal(capsys):
    say("é\x1b[2J\r\u202e\u2066.wav\tis\nodd")
    assert capsys.readouterr().err == "é\\x1b[2J\\r\\u202e\\u2066.wav\tis\nodd\n"
