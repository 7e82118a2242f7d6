import type { MessageInitShape } from "@bufbuild/protobuf";
import type { AdvertisementSchema } from "@gate/shared/gen/gate/v1/operator_pb";
import type { ConnectorConfig } from "../config.ts";

export type Advertisement = MessageInitShape<typeof AdvertisementSchema>;

export function advertisedBy(_config: ConnectorConfig): Advertisement {
  return {};
}
