# An nbdkit plugin: a disk with four channels, whose every request takes as long as a JSON file says.
import json
import os
import random
import threading
import time

import nbdkit

API_VERSION = 2
CHUNK = 4 << 20
NOISE = os.urandom(4 << 20)

settings = {}
model = {}
channels = threading.Semaphore(4)


def config(key, value):
    settings[key] = value


def thread_model():
    return nbdkit.THREAD_MODEL_PARALLEL


def open(readonly):
    return 1


def get_size(handle):
    return int(settings["size"])


def follow_model():
    stamp = os.stat(settings["model"]).st_mtime_ns
    if stamp != model.get("stamp"):
        with os.fdopen(os.open(settings["model"], os.O_RDONLY)) as file:
            model.update(json.load(file), stamp=stamp)


def is_written(offset):
    return (offset // CHUNK * 0.6180339887) % 1 < model["written"]


def take_time(op, offset, length):
    seconds = (model["latencyMs"] + length / (1 << 20) * model["msPerMiB"]) / 1000 * model["times"]
    if op == "write":
        seconds *= model["writeTimes"]
    if length >= 128 << 10:
        seconds *= model["largeTimes"]
    if op == "read" and random.random() < model["retry"]["share"]:
        seconds *= model["retry"]["times"]
    if model["region"]["from"] <= offset / get_size(1) < model["region"]["to"]:
        seconds *= model["region"]["times"]

    stall = model["stall"]
    time.sleep(max(0, stall["seconds"] - time.time() % stall["every"]))
    with channels:
        time.sleep(seconds)


def pread(handle, buffer, offset, flags):
    follow_model()
    if not is_written(offset):
        buffer[:] = bytes(len(buffer))
        return
    take_time("read", offset, len(buffer))
    buffer[:] = NOISE[: len(buffer)]


def pwrite(handle, buffer, offset, flags):
    follow_model()
    take_time("write", offset, len(buffer))
