// Runs the PATCH of a path from Swagger UI with its example unedited, and prints the status. SCREENSHOT names a file for a picture of the page.
import { chromium } from "playwright-core";

const [address, executablePath, path] = process.argv.slice(2);
const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"] });
try {
  const page = await browser.newPage();
  await page.route((url) => url.origin !== new URL(address).origin, (route) => route.abort());
  await page.goto(address);
  const operation = page.locator(".opblock-patch", { has: page.locator(`[data-path="${path}"]`) });
  await operation.locator(".opblock-summary-control").click();
  await operation.getByRole("button", { name: "Try it out" }).click();
  await operation.getByRole("button", { name: "Execute" }).click();
  console.log(await operation.locator(".live-responses-table tbody .response-col_status").innerText());
  if (process.env.SCREENSHOT) {
    await page.screenshot({ path: process.env.SCREENSHOT, fullPage: true, clip: { x: 0, y: 0, width: 1280, height: 2300 } });
  }
} finally {
  await browser.close();
}
