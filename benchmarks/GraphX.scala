import org.apache.spark.SparkContext
import org.apache.spark.graphx.GraphLoader

/** Prints the 25 best pages of an edge list, after 20 iterations of Spark's own PageRank. */
object GraphX {
  def main(arguments: Array[String]): Unit = {
    val context = new SparkContext()
    val graph = GraphLoader.edgeListFile(context, arguments(0), numEdgePartitions = 2)
    val best = graph.staticPageRank(20).vertices.top(25)(Ordering.by(_._2))
    println(best.map(_._1).mkString("[", ", ", "]"))
    context.stop()
  }
}
