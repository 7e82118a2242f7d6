import { type Command, Option } from "commander";
import * as parse from "./eval/options.ts";

const REQUESTS = ["sql", "http", "ssh", "shell", "sftp", "forward", "agent", "redis"];

export function addEvalCommand(policy: Command): void {
  const request = (name: string, value: string, description: string) =>
    new Option(`--${name} ${value}`.trim(), description).conflicts(REQUESTS.filter((other) => other !== name));
  policy
    .command("eval")
    .description("show the input, every policy's verdict and the outcome for one request; nothing is run")
    .argument("[bundle]", "a folder, a .tar.gz or a .rego file; without one, control's policies")
    .optionsGroup("The request (without one, a login):")
    .addOption(request("sql", "<text>", "a statement or a batch"))
    .addOption(request("http", "<request>", 'such as "GET /admin?page=2"').argParser(parse.requestLine))
    .option("--header <line>", 'with --http, such as "Accept: text/csv"; repeatable', parse.header)
    .option("--status <code>", "with --http, the upstream's status (default: 200)", parse.status)
    .addOption(request("ssh", "<command>", "a command over SSH"))
    .addOption(request("shell", "", "an SSH shell"))
    .addOption(request("sftp", "<request>", 'such as "read /etc/passwd"').argParser(parse.sftp))
    .addOption(request("forward", "<host:port>", "an SSH tunnel").argParser(parse.forward))
    .addOption(request("agent", "", "SSH agent forwarding"))
    .addOption(request("redis", "<command>", 'such as "GET user:1"'))
    .option("--input <file>", "a policy's input, or part of one, in JSON or YAML; flags override it")
    .option("--at <time>", "the time that policies see, such as 2027-01-04T09:30:00+01:00", parse.time)
    .optionsGroup("The user and the resource:")
    .option("--user <name>", "the identity")
    .option("--group <name>", "a group of the user; repeatable", parse.list)
    .option("--attribute <key=value>", "an attribute of the user, as text or JSON; repeatable", parse.pair)
    .addOption(new Option("--access <level>", "the user's grant").choices(["read", "write"]))
    .option("--resource <name>", "the resource")
    .addOption(new Option("--protocol <name>", "its protocol").choices(["postgres", "mysql", "http", "ssh", "redis"]))
    .option("--database <name>", "its database")
    .option("--environment <name>", "its environment")
    .option("--label <key=value>", "one of its labels; repeatable", parse.pair)
    .option("--ip <address>", "the client's address (default: 127.0.0.1)", parse.address)
    .option("--application <name>", "the client's name")
    .option("--tls", "the client uses TLS")
    .optionsGroup("The tables of an SQL statement:")
    .addOption(new Option("--catalog <url>", "a database whose catalog to read").env("GATE_CATALOG_URL"))
    .option("--table <name=columns>", "without a catalog, such as customers=id,name,ssn; repeatable", parse.pair)
    .optionsGroup("Options:")
    .option("--control", "ask control for the user, the resource and the policies, and lay the bundle over those")
    .option("--draft <name>", "take this draft or dry run as active; repeatable", parse.list)
    .option("--enforce", "take policies in a dry run as active")
    .addOption(new Option("--expect <decision>", "exit 1 on another").choices(["allow", "block", "review", "rewrite"]))
    .option("--json", "print JSON, with every input in full")
    .action(async (bundle, options, command) => (await import("./eval/run.ts")).evaluate(bundle, options, command));
}
