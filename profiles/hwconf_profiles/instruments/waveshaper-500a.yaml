version: 1
extends: waveshaper-1000a
description: WaveShaper 500A, C band, 1 port, no phase control
