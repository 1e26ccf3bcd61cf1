"""A real Apache Hadoop (HDFS, YARN, job history), on one host or several, tuned for short jobs.

On one host, everything listens on 127.0.0.1, except for four sockets whose wildcard address is
written into Hadoop's code: the shuffle handler and, while a job runs, its application master's
client RPC, task RPC and web page.
"""

import os
import re
import shutil
import socket
import subprocess
import time
import zipfile
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from xml.sax.saxutils import escape

import psutil
from filelock import FileLock

from tests.support.hosts import ADDRESSES as HOSTS
from tests.support.ports import free_port

POM = Path(__file__).resolve().with_name("hadoop-pom.xml")
HOME = POM.parents[2] / ".cluster" / "hadoop"
JARS = "share/hadoop/lib"

# The caller's shell expands this, in bin/hadoop and in YARN's container launch scripts alike.
# The class archive is used only if the class path starts with the jars that it was made from.
JVM_FLAGS = (
    "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:-UsePerfData -Xshare:auto"
    " -XX:SharedArchiveFile=$HADOOP_HOME/classes.jsa -Xlog:disable"
    " --add-opens=java.base/java.lang=ALL-UNNAMED -Djava.net.preferIPv4Stack=true $HADOOP_OPTS"
)

WRAPPER = f"""\
#!/bin/sh
HADOOP_HOME=$(cd "$(dirname "$0")/.." && pwd -P)
case $1 in
    version) main=org.apache.hadoop.util.VersionInfo ;;
    fs) main=org.apache.hadoop.fs.FsShell ;;
    jar) main=org.apache.hadoop.util.RunJar ;;
    *.*) main=$1 ;;
    *) echo "usage: hadoop version|fs|jar|CLASS [ARGUMENTS]" >&2; exit 2 ;;
esac
shift
exec "${{JAVA_HOME:+$JAVA_HOME/bin/}}java" -Xms64m -Xmx512m {JVM_FLAGS} \\
    -Dhadoop.home.dir="$HADOOP_HOME" -Dlog4j.configuration="file:$HADOOP_HOME/log4j.properties" \\
    -cp "$HADOOP_HOME/{JARS}/*${{HADOOP_CONF_DIR:+:$HADOOP_CONF_DIR}}" "$main" "$@"
"""

# mrjob reads counters and errors from lines in this layout.
LOG4J = """\
log4j.rootLogger=INFO,console
log4j.appender.console=org.apache.log4j.ConsoleAppender
log4j.appender.console.target=System.err
log4j.appender.console.layout=org.apache.log4j.PatternLayout
log4j.appender.console.layout.ConversionPattern=%d{ISO8601} %p %c{2}: %m%n
log4j.logger.org.apache.hadoop.util.NativeCodeLoader=ERROR
"""

# The jars that clients, application masters and tasks load most of their classes from.
ARCHIVED = re.compile(
    r"hadoop-(auth|common|hdfs-client|mapreduce|shaded|streaming|yarn-(api|client|common))"
    r"|commons-(conf|lang3)|guice|jackson|jersey-(core|server)|jetty-(server|servlet|util)"
    r"|reload4j|slf4j|stax2|woodstox"
)

NAMENODE = "org.apache.hadoop.hdfs.server.namenode.NameNode"

# Each daemon and what it logs when it is ready, servers before those that register with them.
READY = {
    NAMENODE: "RPC up at",
    "org.apache.hadoop.yarn.server.resourcemanager.ResourceManager": "Transitioned to active",
    "org.apache.hadoop.hdfs.server.datanode.DataNode": "Successfully sent block report",
    "org.apache.hadoop.yarn.server.nodemanager.NodeManager": "Registered with ResourceManager",
    # Without it, a client that is slow to ask for its counters would fail.
    "org.apache.hadoop.mapreduce.v2.hs.JobHistoryServer": "Instantiated HistoryClientService",
}

ON_WORKERS = re.compile("datanode|nodemanager", re.IGNORECASE)
ADDRESSES = [
    "dfs.namenode.rpc-address",
    "dfs.namenode.http-address",
    "dfs.datanode.address",
    "dfs.datanode.http.address",
    "dfs.datanode.ipc.address",
    "yarn.resourcemanager.address",
    "yarn.resourcemanager.admin.address",
    "yarn.resourcemanager.resource-tracker.address",
    "yarn.resourcemanager.scheduler.address",
    "yarn.resourcemanager.webapp.address",
    "yarn.nodemanager.address",
    "yarn.nodemanager.localizer.address",
    "yarn.nodemanager.webapp.address",
    "mapreduce.jobhistory.address",
    "mapreduce.jobhistory.admin.address",
    "mapreduce.jobhistory.webapp.address",
]


@dataclass
class Hadoop:
    home: Path
    env: dict
    hdfs: str

    def fs(self, *args):
        return run([self.home / "bin/hadoop", "fs", *args], self.env)


def run(command, env=None):
    done = subprocess.run(command, env=os.environ | (env or {}), capture_output=True, text=True)
    assert done.returncode == 0, f"{command} failed:\n{done.stdout}{done.stderr}"
    return done.stdout


def install_hadoop():
    """Return a HADOOP_HOME, which is fetched on first use."""
    HOME.parent.mkdir(exist_ok=True)
    recipe = POM.read_text() + WRAPPER + LOG4J + ARCHIVED.pattern
    stamp = HOME / "installed"
    with FileLock(HOME.with_suffix(".lock")):
        if not stamp.exists() or stamp.read_text() != recipe:
            shutil.rmtree(HOME, ignore_errors=True)
            fetch_jars()
            write_wrapper()
            archive_classes()
            # Written last, so that an interrupted installation starts over.
            stamp.write_text(recipe)
    return HOME


def fetch_jars():
    goal = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
    options = ["-DincludeScope=runtime", f"-DoutputDirectory={HOME / JARS}"]
    run(["mvn", "--batch-mode", "--quiet", "--file", POM, goal, *options])


def write_wrapper():
    (HOME / "log4j.properties").write_text(LOG4J)
    (HOME / "bin").mkdir()
    (HOME / "bin/hadoop").write_text(WRAPPER)
    (HOME / "bin/hadoop").chmod(0o755)


def java_home():
    return Path(os.environ.get("JAVA_HOME") or Path(shutil.which("java")).resolve().parents[1])


def classes_in(jar):
    with zipfile.ZipFile(jar) as archive:
        names = [name for name in archive.namelist() if name.endswith(".class")]
    return [name.removesuffix(".class") for name in names if "-" not in name]


def archive_classes():
    """Parse and verify classes once: a job starts about ten JVMs, each for very little work."""
    classes = (java_home() / "lib/classlist").read_text().splitlines()
    for jar in sorted((HOME / JARS).iterdir()):
        if ARCHIVED.match(jar.name):
            classes += classes_in(jar)
    listing = HOME / "classes.txt"
    listing.write_text("\n".join(classes) + "\n")
    files = [f"-XX:SharedClassListFile={listing}", f"-XX:SharedArchiveFile={HOME}/classes.jsa"]
    run([java_home() / "bin/java", "-Xshare:dump", *files, "-cp", f"{HOME / JARS}/*"])


def hdfs_settings(folder):
    return {
        "hadoop.tmp.dir": folder / "data",
        # The user has no account on this machine whose groups could be looked up.
        "hadoop.user.group.static.mapping.overrides": "hadoop=hadoop",
        "dfs.replication": 1,
        "dfs.permissions.enabled": "false",
        "dfs.datanode.hostname": "localhost",
        "dfs.heartbeat.interval": 1,
        # The datanode accepts a block only if a whole one fits on the disk.
        "dfs.blocksize": "32m",
        "dfs.namenode.resource.du.reserved": 0,
        "dfs.namenode.safemode.extension": 0,
        "dfs.namenode.edits.noeditlogchannelflush": "true",
        # Closing a file often has to wait once for the block report.
        "dfs.client.block.write.locateFollowingBlock.initial.delay.ms": 10,
        "dfs.client.block.write.locateFollowingBlock.retries": 12,
        "ipc.client.connect.retry.interval": 200,
        "ipc.client.connect.max.retries": 50,
    }


def yarn_settings(folder):
    return {
        "yarn.resourcemanager.hostname": "127.0.0.1",
        "yarn.resourcemanager.connect.max-wait.ms": 60_000,
        "yarn.resourcemanager.connect.retry-interval.ms": 500,
        "yarn.resourcemanager.nodemanagers.heartbeat-interval-ms": 50,
        "yarn.client.application-client-protocol.poll-interval-ms": 50,
        "yarn.scheduler.minimum-allocation-mb": 128,
        "yarn.nodemanager.hostname": "127.0.0.1",
        "yarn.nodemanager.aux-services": "mapreduce_shuffle",
        "yarn.nodemanager.log-dirs": folder / "logs/userlogs",
        "yarn.nodemanager.env-whitelist": (
            "JAVA_HOME,HADOOP_HOME,HADOOP_CONF_DIR,HADOOP_OPTS,PATH,LANG,TZ"
        ),
        # Room for two tasks, their application master and those that linger from earlier jobs.
        "yarn.nodemanager.resource.memory-mb": 7000,
        "yarn.nodemanager.pmem-check-enabled": "true",
        # Otherwise the check is left to cgroups, which this node manager does not use.
        "yarn.nodemanager.resource.memory.enforced": "false",
        "yarn.nodemanager.container-monitor.interval-ms": 200,
        # Java 17 reserves gigabytes of address space, so this kills even Hadoop's own processes.
        "yarn.nodemanager.vmem-check-enabled": "false",
        "yarn.nodemanager.disk-health-checker.enable": "false",
        "yarn.nodemanager.disk-health-checker.max-disk-utilization-per-disk-percentage": 100,
    }


def scheduler_settings():
    settings = {
        "root.queues": "default",
        "root.default.capacity": 100,
        # Three application masters at most, so that parallel jobs leave room for tasks.
        "maximum-am-resource-percent": 0.3,
        "node-locality-delay": -1,
    }
    return {f"yarn.scheduler.capacity.{name}": value for name, value in settings.items()}


def mapreduce_settings():
    java = f"-Xms96m -Xmx384m {JVM_FLAGS} -cp $HADOOP_HOME/{JARS}/*:$CLASSPATH"
    return {
        "mapreduce.framework.name": "yarn",
        "mapreduce.application.classpath": "$HADOOP_CONF_DIR",
        "yarn.app.mapreduce.am.command-opts": java,
        "yarn.app.mapreduce.am.resource.mb": 640,
        "yarn.app.mapreduce.am.scheduler.heartbeat.interval-ms": 50,
        "mapreduce.am.max-attempts": 1,
        "mapreduce.client.completion.pollinterval": 100,
        "mapreduce.client.progressmonitor.pollinterval": 100,
        "mapreduce.client.submit.file.replication": 1,
        "mapreduce.task.io.sort.mb": 32,
        # A reducer that starts early takes a core from the mappers.
        "mapreduce.job.reduce.slowstart.completedmaps": 1,
        "mapreduce.map.java.opts": java,
        # Enough for Java and a fetch job, but not for Numba: a ranking must ask for more.
        "mapreduce.map.memory.mb": 384,
        "mapreduce.map.maxattempts": 2,
        "mapreduce.map.speculative": "false",
        "mapreduce.reduce.java.opts": java,
        "mapreduce.reduce.memory.mb": 384,
        "mapreduce.reduce.maxattempts": 2,
        "mapreduce.reduce.speculative": "false",
    }


def write_settings(path, settings):
    rows = "".join(
        f"<property><name>{name}</name><value>{escape(str(value))}</value></property>\n"
        for name, value in settings.items()
    )
    path.write_text(f"<configuration>\n{rows}</configuration>\n")


def on_several_hosts(ports):
    masters = {name: "0.0.0.0" if ON_WORKERS.search(name) else "driver" for name in ADDRESSES}
    return {name: f"{host}:{ports[name]}" for name, host in masters.items()} | {
        "fs.defaultFS": f"hdfs://driver:{ports['dfs.namenode.rpc-address']}",
        "yarn.resourcemanager.hostname": "driver",
        "yarn.nodemanager.hostname": "0.0.0.0",
        "dfs.datanode.hostname": "",
        # Each worker has a /tmp of its own.
        "dfs.datanode.data.dir": "/tmp/hadoop/data",
        "yarn.nodemanager.local-dirs": "/tmp/hadoop/local",
        "yarn.nodemanager.log-dirs": "/tmp/hadoop/logs",
        # A worker gets one container at a time, so that tasks spread.
        "yarn.scheduler.capacity.per-node-heartbeat.multiple-assignments-enabled": "false",
    }


def configure(folder, ports, has_hosts):
    addresses = {name: f"127.0.0.1:{ports[name]}" for name in ADDRESSES}
    hdfs = "hdfs://" + addresses["dfs.namenode.rpc-address"]
    settings = addresses | hdfs_settings(folder) | yarn_settings(folder) | mapreduce_settings()
    settings |= {"fs.defaultFS": hdfs, "mapreduce.shuffle.port": ports["shuffle"]}
    settings |= on_several_hosts(ports) if has_hosts else {}
    # Each file overrides only the defaults loaded before it, so all four get every setting.
    for name in ("core", "hdfs", "yarn", "mapred"):
        write_settings(folder / f"conf/{name}-site.xml", settings)
    write_settings(folder / "conf/capacity-scheduler.xml", scheduler_settings())
    # Hadoop advertises the machine's name, which must lead to loopback without asking DNS.
    names = "".join(f"{address} {name}\n" for name, address in HOSTS.items() if has_hosts)
    (folder / "conf/hosts").write_text(f"127.0.0.1 localhost {socket.gethostname()}\n{names}")
    # HDFS's jar lacks the web pages, but its daemons need only find their folders.
    for name in ("hdfs", "datanode", "static"):
        (folder / "conf/webapps" / name).mkdir(parents=True)
    return settings["fs.defaultFS"]


def client_env(home, folder):
    return {
        "JAVA_HOME": str(java_home()),
        "HADOOP_HOME": str(home),
        "HADOOP_CONF_DIR": str(folder / "conf"),
        "HADOOP_LOG_DIR": str(folder / "logs"),
        "HADOOP_OPTS": f"-Djdk.net.hosts.file={folder}/conf/hosts -Djava.io.tmpdir={folder}/tmp",
    }


def kill_tree(process):
    """kill -9 a process and its descendants, which may have process groups of their own."""
    if process.poll() is not None:
        return
    root, frozen = psutil.Process(process.pid), set()
    # Freeze them first, or a child born during the killing would survive.
    while fresh := {root, *root.children(recursive=True)} - frozen:
        for member in fresh:
            with suppress(psutil.NoSuchProcess):
                member.suspend()
        frozen |= fresh
    for member in frozen:
        with suppress(psutil.NoSuchProcess):
            member.kill()
    process.wait()


@contextmanager
def daemon(command, env, log):
    with log.open("w") as output:
        process = subprocess.Popen(
            command,
            env=os.environ | env,
            cwd=log.parent,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    try:
        yield process
    finally:
        kill_tree(process)


def wait_for_log(log, text, process, seconds=120):
    deadline = time.monotonic() + seconds
    while text not in (written := log.read_text(errors="replace")):
        assert process.poll() is None and time.monotonic() < deadline, f"{log}:\n{written[-4000:]}"
        time.sleep(0.1)


@contextmanager
def hadoop_cluster(folder, hosts=None):
    """Run HDFS and YARN with their state under `folder`, whose path must have no spaces.

    With `hosts`, which must all see that folder, the masters run on the driver.
    """
    home, folder = install_hadoop(), folder.resolve()
    for name in ("conf", "logs", "tmp"):
        (folder / name).mkdir(parents=True)
    ports = {name: free_port() for name in [*ADDRESSES, "shuffle"]}
    cluster = Hadoop(home, client_env(home, folder), configure(folder, ports, bool(hosts)))

    def commands(main, *args):
        """By the name of its log, the command for each host that runs this class."""
        command, name = [home / "bin/hadoop", main, *args], main.rpartition(".")[2]
        if not hosts:
            return {name: command}
        where = hosts.workers if ON_WORKERS.search(name) else [hosts.driver]
        return {f"{name}-{host.name}": host.command(*command) for host in where}

    run(*commands(NAMENODE, "-format", "-nonInteractive").values(), cluster.env)
    with ExitStack() as stack:
        running = [
            (log, text, stack.enter_context(daemon(command, cluster.env, log)))
            for main, text in READY.items()
            for name, command in commands(main).items()
            for log in [folder / "logs" / f"{name}.log"]
        ]
        for log, text, process in running:
            wait_for_log(log, text, process)
        yield cluster
