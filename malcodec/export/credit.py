"""The credit that the shipped models' training data asks for. Whatever carries the models carries this text."""

CREDIT = """\
malcodec's models were trained on these recordings, which were selected, cut, mixed and changed:

LibriSpeech, by Panayotov, Chen, Povey and Khudanpur, from LibriVox readers: CC BY 4.0
speechocean762, by Zhang and others, SpeechOcean and Xiaomi: CC BY 4.0
Speech Commands v0.02, by Warden, Google: CC BY 4.0
Arabic Speech Commands, by Ghandoura and others: CC BY 4.0
Common Voice, by Mozilla and its volunteers: CC0
The voices Kathleen and Kerstin, by the Rhasspy project: CC0
Spoken orders and wake words, from the benchmarks of Picovoice: Apache 2.0
AN4 and CMUdict, by Carnegie Mellon University: BSD-style
Asterisk core sounds, Spanish and French, by Allison Smith and June Wallack, for Digium: CC BY-SA 3.0
ESC-10, collected by Piczak from Freesound: CC BY 3.0
Rain, storm, train and waves, by alex36917, Digifish music, SDLx and Luftrum, edited by Porrumentzio for Blanket: CC BY
Birds, boat and wind, by kvgarlic, Falcet and felix.blume: CC0
Fireplace and summer night, by ezwa and Lisa Redfern: public domain
The impulse responses of IR-Library, by itsmusician: MIT

CC BY 4.0: https://creativecommons.org/licenses/by/4.0/
CC BY 3.0: https://creativecommons.org/licenses/by/3.0/
CC BY-SA 3.0: https://creativecommons.org/licenses/by-sa/3.0/
Apache 2.0: https://www.apache.org/licenses/LICENSE-2.0
"""
