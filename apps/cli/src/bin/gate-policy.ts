#!/usr/bin/env node
import { main } from "../main.ts";

await main(["policy", ...process.argv.slice(2)]);
