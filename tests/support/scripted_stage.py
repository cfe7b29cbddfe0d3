"""A real stage that misbehaves on request: `python scripted_stage.py STAGE`.

Files in the working folder steer it. While `gate` exists, every study waits and reports progress.
While `WORD-in-STAGE` exists, the study with the reference `hang`, `die` or `raise` does that.
"""

import os
import signal
import sys
import time
from dataclasses import replace
from pathlib import Path

from ictascan._base.settings.loading import load_settings
from ictascan._serving.worker.serving import serve_stage
from ictascan_services.local.stages import load_handler

REAL = load_handler(sys.argv[1])


def work(job, context):
    def told_to(word):
        return job.reference == word and Path(f"{word}-in-{REAL.stage}").exists()

    while Path("gate").exists() or told_to("hang"):
        time.sleep(0.05)
        if not told_to("hang"):
            context.progress(0, 1)
    if told_to("die"):
        os.kill(os.getpid(), signal.SIGKILL)
    if told_to("raise"):
        raise ValueError("The header says Familyname.")
    REAL.work(job, context)


serve_stage(replace(REAL, work=work), load_settings())
