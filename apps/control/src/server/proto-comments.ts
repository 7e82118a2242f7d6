import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { DescField, DescFile, DescMessage, DescMethod, DescService } from "@bufbuild/protobuf";
import { packageRoot } from "@gate/shared/package-root";

const commentsByFile = new Map<DescFile, Map<string, string>>();

/** The comment above a declaration. Generated descriptors hold none, so it comes from the protos that ship with Gate. */
export function commentOn(declaration: DescService | DescMessage | DescMethod | DescField): string | undefined {
  const [owner, name] =
    declaration.kind === "service" || declaration.kind === "message"
      ? [declaration, declaration.name]
      : [declaration.parent, `${declaration.parent.name}.${declaration.name}`];
  if (!owner.file.name.startsWith("gate/")) return undefined;
  const comments = commentsByFile.get(owner.file) ?? readComments(owner.file);
  commentsByFile.set(owner.file, comments);
  return comments.get(name);
}

/** Relies on one declaration a line and no nested messages. A test compares the result with buf's own reading. */
function readComments(file: DescFile): Map<string, string> {
  const comments = new Map<string, string>();
  let owner = "";
  let pending: string[] = [];
  for (const line of readFileSync(join(packageRoot, "proto", file.proto.name), "utf8").split("\n")) {
    const comment = /^\s*\/\/(.*)/.exec(line)?.[1]?.trim();
    if (comment !== undefined) {
      if (!comment.startsWith("buf:")) pending.push(comment);
      continue;
    }
    const opened = /^(?:message|service|enum) (\w+)/.exec(line)?.[1];
    const member = (/^\s+rpc (\w+)/.exec(line) ?? /(\w+) = \d/.exec(line))?.[1];
    owner = opened ?? owner;
    if (pending.length > 0 && (opened || member)) comments.set(opened ?? `${owner}.${member}`, pending.join(" "));
    pending = [];
  }
  return comments;
}
