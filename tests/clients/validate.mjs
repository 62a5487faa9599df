// Validates the OpenAPI document at an address or in a file, references included.
import { readFile } from "node:fs/promises";
import { Validator } from "@seriousme/openapi-schema-validator";

const source = process.argv[2];
const text = source.startsWith("http") ? await (await fetch(source)).text() : await readFile(source, "utf8");
const validator = new Validator();
const result = await validator.validate(JSON.parse(text));
if (!result.valid) {
  throw new Error(JSON.stringify(result.errors, null, 2));
}
validator.resolveRefs();
console.log("ok");
