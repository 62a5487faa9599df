import createClient from "openapi-fetch";
import type { paths } from "./obj/shop.js";

type CustomerPatch = paths["/customers/{id}"]["patch"]["requestBody"]["content"]["application/merge-patch+json"];

// @ts-expect-error: the key is not writable.
export const key: CustomerPatch = { id: 2 };
// @ts-expect-error: a first name cannot be cleared.
export const cleared: CustomerPatch = { firstName: null };

/** Sets one member, clears one and omits one. */
export async function patchCustomer(baseUrl: string): Promise<void> {
  const { data, error } = await createClient<paths>({ baseUrl }).PATCH("/customers/{id}", {
    params: { path: { id: 1 } },
    body: { firstName: "Ada", dateOfBirth: null, address: { zip: "0171" } },
  });
  const seen = [data?.firstName, data?.dateOfBirth, data?.lastName, data?.address?.zip, data?.address?.city];
  if (JSON.stringify(seen) !== JSON.stringify(["Ada", null, "Example", "0171", "Oslo"])) {
    throw new Error(JSON.stringify(data ?? error));
  }
}
