using NSwagSystemTextJson;

namespace GeneratedClients;

/// <summary>A client that NSwag has generated for System.Text.Json.</summary>
internal static class WithNSwagSystemTextJson
{
    public static async Task RunAsync(string address)
    {
        var shop = new ShopClient(address, new HttpClient());
        try
        {
            await shop.CustomersPATCHAsync(1, null, null, new CustomerPatch { FirstName = "Ada" });
        }
        catch (ApiException<PatchProblem> refused)
        {
            Console.WriteLine(
                $"{refused.StatusCode} {string.Join(' ', refused.Result.Violations.Select(v => v.Pointer))}"
            );
        }

        await shop.ProductsPATCHAsync(
            1,
            null,
            null,
            new ProductPatch
            {
                Name = "Kettle",
                Price = 24.5m,
                Stock = 40,
            }
        );
    }
}
