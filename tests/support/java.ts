import { run, stdoutOf } from "./processes.ts";

/** A program that runs for a second has no use for the optimising compiler. */
const QUICK_START = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData"];

/** What a Java program prints. A test that uses it says `needs("jdbc")` or `needs("mariadbJdbc")`. */
export function java(args: string[]): Promise<string> {
  return stdoutOf(run("java", [...QUICK_START, ...args]));
}
