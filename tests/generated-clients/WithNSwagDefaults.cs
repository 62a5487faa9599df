using NSwagDefaults;

namespace GeneratedClients;

/// <summary>A client that NSwag has generated with no options.</summary>
internal static class WithNSwagDefaults
{
    public static async Task RunAsync(string address)
    {
        var shop = new ShopClient(address, new HttpClient());

        await shop.CustomersPATCHAsync(1, null, null, new CustomerPatch { FirstName = "Ada" });
        await shop.PurchaseOrdersPATCHAsync(1, "*", null, new PurchaseOrderPatch { Supplier = "Example Glass" });

        // With these options, reading a null throws unless the document describes it.
        var homeless = await shop.CustomersGETAsync(2);
        Console.WriteLine($"address: {homeless.Address?.City ?? "none"}");

        try
        {
            await shop.PurchaseOrdersPATCHAsync(
                1,
                "*",
                null,
                new()
                {
                    Lines =
                    [
                        new() { Id = 1 },
                        new()
                        {
                            Id = 2,
                            ProductId = 2,
                            Quantity = 60,
                        },
                    ],
                }
            );
        }
        catch (ApiException<PatchProblem> refused)
        {
            Console.WriteLine(
                $"{refused.StatusCode} {string.Join(' ', refused.Result.Violations.Select(v => v.Pointer))}"
            );
        }

        try
        {
            await shop.CustomersPATCHAsync(
                2,
                null,
                PatchPreference.Return_minimal,
                new() { FirstName = "Amazing", Transactions = 3 }
            );
        }
        catch (ApiException saved)
        {
            Console.WriteLine($"minimal: {saved.StatusCode}");
        }
    }
}
