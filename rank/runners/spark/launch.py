"""Rank in the caller's Spark session, or else in an application that spark-submit starts."""

import logging
import os
import sys
from functools import partial
from typing import Any

from rank.checkpoint import State
from rank.driver import RankRun, iterate
from rank.errors import RankError
from rank.runners.failures import job_failure
from rank.runners.job_files import folder_of_run
from rank.runners.spark.iterations import run_on_spark, ship_code
from rank.runners.spark.submit import CONNECT_MODE, Application
from rank.settings import Progress

log = logging.getLogger(__name__)


def rank_on_spark(run: RankRun, state: State, progress: Progress) -> State:
    with folder_of_run(run) as folder:
        application, context = Application(run, folder), _active_context()
        if not context or application.given_master not in (None, context.master):
            return application.rank(state, progress)
        if application.sets_python or application.master not in (None, context.master):
            log.warning(
                f"the active Spark session is used, with its own master ({context.master}) and "
                "its own Python; stop it first to get the ones that you have set"
            )
        return _rank_in_session(context, application.reducers, run, state, progress)


def _active_context() -> Any:
    if "pyspark.sql" not in sys.modules:
        return None
    if CONNECT_MODE in os.environ:
        log.info("a Spark Connect session has no RDDs, so the ranking starts a Spark of its own")
        return None
    from pyspark.errors import PySparkRuntimeError
    from pyspark.sql import SparkSession

    try:
        context = SparkSession.active().sparkContext
        return context if context.defaultParallelism else None
    except (PySparkRuntimeError, AttributeError):  # There is none, or its context was stopped.
        return None


def _rank_in_session(
    context: Any, reducers: int, run: RankRun, state: State, progress: Progress
) -> State:
    from py4j.protocol import Py4JError
    from pyspark.errors import PySparkException

    log.info(f"ranking in the active Spark session, on {context.master}")
    try:
        ship_code(context)
        iterate(run, state, partial(run_on_spark, context, reducers), progress)
    except (Py4JError, PySparkException) as error:
        raise RankError(job_failure(str(error).splitlines(), str(error))) from error
    return state
