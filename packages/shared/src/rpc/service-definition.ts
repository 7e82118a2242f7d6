import {
  create,
  type DescMessage,
  type DescService,
  fromBinary,
  type MessageInitShape,
  type MessageShape,
  toBinary,
} from "@bufbuild/protobuf";

/** One RPC for grpc-js. It sends init shapes and receives whole messages. */
export interface RpcDefinition<Input extends DescMessage, Output extends DescMessage> {
  path: string;
  requestStream: boolean;
  responseStream: boolean;
  requestSerialize(request: MessageInitShape<Input>): Buffer;
  requestDeserialize(bytes: Buffer): MessageShape<Input>;
  responseSerialize(response: MessageInitShape<Output>): Buffer;
  responseDeserialize(bytes: Buffer): MessageShape<Output>;
}

export type ServiceDefinitionOf<Service extends DescService> = {
  [Name in keyof Service["method"]]: RpcDefinition<Service["method"][Name]["input"], Service["method"][Name]["output"]>;
};

function serializer(schema: DescMessage): (init: MessageInitShape<DescMessage>) => Buffer {
  return (init) => {
    const bytes = toBinary(schema, create(schema, init));
    return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  };
}

/** What grpc-js needs to serve or call a service, keyed by the methods' local names. */
export function serviceDefinition<Service extends DescService>(service: Service): ServiceDefinitionOf<Service> {
  const methods = service.methods.map((method): [string, RpcDefinition<DescMessage, DescMessage>] => [
    method.localName,
    {
      path: `/${service.typeName}/${method.name}`,
      requestStream: method.methodKind === "client_streaming" || method.methodKind === "bidi_streaming",
      responseStream: method.methodKind === "server_streaming" || method.methodKind === "bidi_streaming",
      requestSerialize: serializer(method.input),
      requestDeserialize: (bytes) => fromBinary(method.input, bytes),
      responseSerialize: serializer(method.output),
      responseDeserialize: (bytes) => fromBinary(method.output, bytes),
    },
  ]);
  return Object.fromEntries(methods) as ServiceDefinitionOf<Service>;
}
