"""Loads the native module. Under OMP_PROC_BIND, OpenMP pins the thread that loads it to one core,
and every later thread and child process would inherit that."""

import importlib
import os

_cores = os.sched_getaffinity(0)
importlib.import_module("ierk.flow._native")
os.sched_setaffinity(0, _cores)
