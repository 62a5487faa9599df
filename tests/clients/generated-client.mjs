// Generates types from the sample's document, compiles customer.ts against them, and runs it.
import { execFileSync } from "node:child_process";
import { mkdir, writeFile } from "node:fs/promises";
import openapiTS, { astToString } from "openapi-typescript";

const address = new URL(process.argv[2]);
process.chdir(import.meta.dirname);
await mkdir("obj", { recursive: true });
await writeFile("obj/shop.d.ts", astToString(await openapiTS(await (await fetch(address)).json())));
execFileSync(
  process.execPath,
  ["node_modules/typescript/bin/tsc", "customer.ts", "--strict", "--skipLibCheck", "--module", "nodenext", "--target", "es2022", "--outDir", "obj"],
  { stdio: ["ignore", 2, 2] },
);
const { patchCustomer } = await import("./obj/customer.js");
await patchCustomer(address.origin);
console.log("ok");
