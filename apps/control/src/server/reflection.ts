import { type DescFile, type DescService, fromBinary, toBinary } from "@bufbuild/protobuf";
import { type FileDescriptorProto, FileDescriptorProtoSchema } from "@bufbuild/protobuf/wkt";
import type { handleBidiStreamingCall, MethodDefinition, Server } from "@grpc/grpc-js";
import { loadSync, type MessageTypeDefinition } from "@grpc/proto-loader";
import { ReflectionService } from "@grpc/reflection";
import { protoPath as healthProtoPath } from "grpc-health-check";

type Exchange = MethodDefinition<unknown, unknown> & { serve: handleBidiStreamingCall<unknown, unknown> };

const METHOD = "ServerReflectionInfo";
const pathOf = (version: string) => `/grpc.reflection.${version}.ServerReflection/${METHOD}`;

/**
 * Lets clients such as grpcurl learn `services`, and gRPC health, from the server itself. Its index is slow to make
 * and few ask, so the first call makes it.
 */
export function addReflection(server: Server, services: DescService[]): void {
  let exchanges: Map<string, Exchange> | undefined;
  for (const path of ["v1", "v1alpha"].map(pathOf)) {
    const exchange = () => {
      exchanges ??= reflect(services);
      return exchanges.get(path) as Exchange;
    };
    const serve: Exchange["serve"] = (stream) => exchange().serve(stream);
    const serialize = (reply: unknown) => exchange().responseSerialize(reply);
    server.register(path, serve, serialize, (bytes) => exchange().requestDeserialize(bytes), "bidi");
  }
}

function reflect(services: DescService[]): Map<string, Exchange> {
  const files = new Set([...services.flatMap(({ file }) => withImports(file)), ...healthFiles()]);
  const fileDescriptorProtos = [...files].map((file) => Buffer.from(toBinary(FileDescriptorProtoSchema, file)));
  const gate = { format: "Protocol Buffer 3 DescriptorProto", type: {}, fileDescriptorProtos } as const;
  const exchanges = new Map<string, Exchange>();
  new ReflectionService({ gate }).addToServer({
    addService(definitions, handlers) {
      const exchange = { ...definitions[METHOD], serve: handlers[METHOD] } as Exchange;
      exchanges.set(exchange.path, exchange);
    },
  });
  return exchanges;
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
