"""A real Spark standalone cluster on several hosts, with one core on each worker."""

import importlib.util
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.support.hadoop import daemon, wait_for_log

MASTER = "spark://driver:7077"
JAVA_OPTIONS = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:-UsePerfData"
SETTINGS = {
    "spark.driver.defaultJavaOptions": JAVA_OPTIONS,
    "spark.executor.defaultJavaOptions": JAVA_OPTIONS,
    "spark.master.rest.enabled": "false",
    "spark.ui.enabled": "false",
    # By default, Spark waits a minute or two before it gives up on a silent host.
    "spark.worker.timeout": "20",
    "spark.network.timeout": "30s",
    "spark.network.timeoutInterval": "5s",
    "spark.shuffle.io.connectionTimeout": "10s",
    "spark.shuffle.io.maxRetries": "0",
}


def spark_home():
    return Path(importlib.util.find_spec("pyspark").origin).parent


@contextmanager
def spark_cluster(folder, hosts):
    """Yield the driver's variables. `folder` must be one that all hosts see."""
    folder.mkdir()
    lines = [f"{name} {value}\n" for name, value in SETTINGS.items()]
    (folder / "spark-defaults.conf").write_text("".join(lines))
    env = {"SPARK_HOME": str(spark_home()), "SPARK_CONF_DIR": str(folder)}

    def start(host, main, *args):
        command = [spark_home() / "bin/spark-class", f"org.apache.spark.deploy.{main}", *args]
        own = {"SPARK_DAEMON_MEMORY": "256m", "SPARK_DAEMON_JAVA_OPTS": JAVA_OPTIONS}
        log = folder / f"{host.name}.log"
        return log, stack.enter_context(daemon(host.command(*command), env | own, log))

    with ExitStack() as stack:
        log, master = start(hosts.driver, "master.Master", "--host", "driver")
        # A worker that finds no master waits several seconds before it tries again.
        wait_for_log(log, "New state: ALIVE", master)
        size = "--cores", "1", "--memory", "2g", "--work-dir", "/tmp/spark", MASTER
        for log, worker in [start(host, "worker.Worker", *size) for host in hosts.workers]:
            wait_for_log(log, "Successfully registered with master", worker)
        yield env
