import type { DescService } from "@bufbuild/protobuf";
import { ControlPlaneService } from "../gen/gate/v1/controlplane_pb.ts";

/** The services that have JSON routes. */
export const API_SERVICES: readonly DescService[] = [ControlPlaneService];
