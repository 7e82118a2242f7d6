import type { ProtocolFactory } from "../protocol.ts";

export const createProtocol: ProtocolFactory = () => Promise.reject(new Error("http is not served"));
