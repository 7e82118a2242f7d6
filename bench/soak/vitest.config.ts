import { defineConfig } from "vitest/config";
import bench from "../vitest.config.ts";

export default defineConfig({ ...bench, test: { ...bench.test, include: ["bench/soak/soak.ts"], testTimeout: 0 } });
