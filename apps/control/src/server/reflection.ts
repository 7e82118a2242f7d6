import { type DescFile, type DescService, fromBinary, toBinary } from "@bufbuild/protobuf";
import { type FileDescriptorProto, FileDescriptorProtoSchema } from "@bufbuild/protobuf/wkt";
import type { Server } from "@grpc/grpc-js";
import { loadSync, type MessageTypeDefinition } from "@grpc/proto-loader";
import { ReflectionService } from "@grpc/reflection";
import { protoPath as healthProtoPath } from "grpc-health-check";

/** Lets clients such as grpcurl learn `services`, and gRPC health, from the server itself. */
export function addReflection(server: Server, services: DescService[]): void {
  const files = new Set([...services.flatMap(({ file }) => withImports(file)), ...healthFiles()]);
  const fileDescriptorProtos = [...files].map((file) => Buffer.from(toBinary(FileDescriptorProtoSchema, file)));
  const gate = { format: "Protocol Buffer 3 DescriptorProto", type: {}, fileDescriptorProtos } as const;
  new ReflectionService({ gate }).addToServer(server);
}

function withImports(file: DescFile): FileDescriptorProto[] {
  return [file.proto, ...file.dependencies.flatMap(withImports)];
}

function healthFiles(): FileDescriptorProto[] {
  const request = loadSync(healthProtoPath)["grpc.health.v1.HealthCheckRequest"] as MessageTypeDefinition<
    object,
    object
  >;
  const files = request.fileDescriptorProtos.map((bytes) => fromBinary(FileDescriptorProtoSchema, bytes));
  // proto-loader names a map's entry type without the "Entry" that the spec demands, and Go clients refuse the file.
  for (const message of files.flatMap((file) => file.messageType)) {
    for (const entry of message.nestedType.filter(
      ({ name, options }) => options?.mapEntry && !name.endsWith("Entry"),
    )) {
      for (const field of message.field) if (field.typeName === entry.name) field.typeName += "Entry";
      entry.name += "Entry";
    }
  }
  return files;
}
