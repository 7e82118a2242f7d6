#!/usr/bin/env node
import { main } from "../main.ts";

await main(["control", ...process.argv.slice(2)]);
