#!/usr/bin/env node
import { main } from "../main.ts";

await main(["connector", ...process.argv.slice(2)]);
