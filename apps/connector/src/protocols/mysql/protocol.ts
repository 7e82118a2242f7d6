import type { ProtocolFactory } from "../protocol.ts";

export const createProtocol: ProtocolFactory = () => Promise.reject(new Error("mysql is not served"));
