"""A real Spark standalone cluster on loopback: a master and two one-core workers."""

import importlib.util
import socket
import sys
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from tests.support.hadoop import daemon, kill_tree, wait_for_log
from tests.support.ports import free_port

WORKERS = ["worker-1", "worker-2"]


@dataclass
class Spark:
    master: str
    env: dict
    workers: list

    def kill_worker(self):
        """kill -9 one worker with its executors and their Python processes."""
        kill_tree(self.workers.pop())


def spark_home():
    return Path(importlib.util.find_spec("pyspark").origin).parent


def java_options(folder):
    return (
        "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:-UsePerfData -Djava.net.preferIPv4Stack=true"
        f" -Djdk.net.hosts.file={folder}/conf/hosts -Djava.io.tmpdir={folder}/tmp"
    )


def configure(folder):
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.defaultJavaOptions": java_options(folder),
        "spark.executor.defaultJavaOptions": java_options(folder),
        "spark.master.rest.enabled": "false",
        "spark.ui.enabled": "false",
    }
    lines = [f"{name} {value}\n" for name, value in settings.items()]
    (folder / "conf/spark-defaults.conf").write_text("".join(lines))
    # The machine's name must lead to loopback without asking DNS.
    (folder / "conf/hosts").write_text(f"127.0.0.1 localhost {socket.gethostname()}\n")


def driver_env(folder):
    return {
        "SPARK_HOME": str(spark_home()),
        "SPARK_CONF_DIR": str(folder / "conf"),
        "SPARK_LOCAL_DIRS": str(folder / "tmp"),
        "SPARK_LOCAL_IP": "127.0.0.1",
        "SPARK_LOCAL_HOSTNAME": "127.0.0.1",
        "PYSPARK_PYTHON": sys.executable,
    }


def start(folder, env, name, main, *args):
    command = [spark_home() / "bin/spark-class", f"org.apache.spark.deploy.{main}"]
    command += ["--host", "127.0.0.1", "--webui-port", "0", *args]
    env = env | {"SPARK_DAEMON_MEMORY": "256m", "SPARK_DAEMON_JAVA_OPTS": java_options(folder)}
    return daemon(command, env, folder / f"{name}.log")


def start_worker(folder, env, name, master):
    size = ["--cores", "1", "--memory", "1g"]
    return start(folder, env, name, "worker.Worker", *size, "--work-dir", folder / name, master)


@contextmanager
def spark_cluster(folder, env):
    """Run Spark with its state under `folder`, whose path must have no spaces."""
    folder = folder.resolve()
    for name in ("conf", "tmp"):
        (folder / name).mkdir(parents=True)
    configure(folder)
    port = str(free_port())
    cluster = Spark(f"spark://127.0.0.1:{port}", env | driver_env(folder), [])
    with ExitStack() as stack:
        enter = stack.enter_context
        master = enter(start(folder, cluster.env, "master", "master.Master", "--port", port))
        # A worker that finds no master waits several seconds before it tries again.
        wait_for_log(folder / "master.log", "New state: ALIVE", master)
        for name in WORKERS:
            cluster.workers.append(enter(start_worker(folder, cluster.env, name, cluster.master)))
        for name, worker in zip(WORKERS, cluster.workers, strict=True):
            wait_for_log(folder / f"{name}.log", "Successfully registered with master", worker)
        yield cluster
