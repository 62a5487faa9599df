// Uses the sample's order page as a person would, and prints each PATCH that it sends and what it then shows.
// SCREENSHOT names a file for a picture of the page with its violations.
import { chromium } from "playwright-core";

const [address, executablePath, scenario] = process.argv.slice(2);
const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"] });

async function open() {
  const page = await browser.newPage({ viewport: { width: 740, height: 400 } });
  page.on("pageerror", (error) => console.log(`error ${error.message}`));
  page.on("response", (response) => {
    const request = response.request();
    if (request.method() === "PATCH") {
      console.log(`${response.status()} ${request.postData()}`);
    }
  });
  await page.route((url) => url.origin !== new URL(address).origin, (route) => route.abort());
  await page.goto(`${address}order.html`);
  await page.locator("fieldset:enabled").waitFor();
  return page;
}

const field = (page, line, label) => page.locator("tbody tr").nth(line).getByLabel(label);

async function press(page, name) {
  await page.getByRole("button", { name }).first().click();
  await page.locator("fieldset:enabled").waitFor();
}

// Each field's value, with the message that the page has tied to it.
async function print(page) {
  const fields = await page.locator("input").evaluateAll((inputs) =>
    inputs.map((input) => {
      const error = document.getElementById(input.getAttribute("aria-describedby"));
      return error?.parentNode === input.parentNode && error.checkVisibility() ? `${input.value} (${error.textContent})` : input.value;
    })
  );
  const offer = (await page.getByRole("button", { name: "Reload" }).isVisible()) ? "Offers to reload." : "";
  console.log(`${fields.join("|")} ${await page.getByRole("status").textContent()}${offer}`.trim());
}

async function save(page) {
  await press(page, "Save");
  await print(page);
}

async function addLine(page, product, quantity) {
  await press(page, "Add a line");
  await field(page, -1, "Product no.").fill(product);
  await field(page, -1, "Quantity").fill(quantity);
}

const scenarios = {
  async edit(page) {
    await save(page);
    await page.getByLabel("Supplier").fill("<b>Clay</b> & Co");
    await save(page);
    await field(page, 1, "Quantity").fill("61");
    await save(page);
    await press(page, "Remove");
    await addLine(page, "1", "5");
    await save(page);
    await page.locator(".product", { hasText: "pot" }).waitFor();
    console.log((await page.locator(".product").last().textContent()), await page.locator("form b").count());
  },

  async violations(page) {
    await field(page, 1, "Quantity").fill("6000");
    await addLine(page, "99", "12");
    await save(page);
    if (process.env.SCREENSHOT) {
      await page.screenshot({ path: process.env.SCREENSHOT, fullPage: true });
    }

    await press(page, "Remove");
    await page.getByLabel("Supplier").fill("");
    await field(page, 0, "Quantity").fill("1.5");
    await field(page, 1, "Product no.").fill("1");
    await field(page, 1, "Quantity").fill("");
    await save(page);
  },

  async conflict(page) {
    const other = await open();
    await addLine(other, "2", "7");
    await save(other);

    await press(page, "Remove");
    await save(page);
    await press(page, "Reload");
    await print(page);
    await field(page, 0, "Quantity").fill("11");
    await save(page);
  },
};

try {
  await scenarios[scenario](await open());
} finally {
  await browser.close();
}
