import type { DescMethod, DescService } from "@bufbuild/protobuf";
import { ControlPlaneService } from "../gen/gate/v1/controlplane_pb.ts";
import { SignInService } from "../gen/gate/v1/sign_in_pb.ts";

/** The services that have JSON routes. */
export const API_SERVICES: readonly DescService[] = [ControlPlaneService, SignInService];

export const API_METHODS: readonly DescMethod[] = API_SERVICES.flatMap(({ methods }) => methods);
