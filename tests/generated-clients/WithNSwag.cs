using NSwagShop;

namespace GeneratedClients;

/// <summary>A client that NSwag has generated with the options that the manual gives.</summary>
internal static class WithNSwag
{
    public static async Task RunAsync(string address)
    {
        var shop = new ShopClient(address, new HttpClient());

        await shop.CustomersPATCHAsync(1, if_Match: null, prefer: null, new CustomerPatch { FirstName = "Ada" });

        await ClearAsync(shop);
        await PatchNestedObjectsAsync(shop);
        await EditLineAsync(shop);
        await ReadViolationsAsync(shop);
        await PatchInBatchAsync(shop);
    }

    private static async Task ClearAsync(ShopClient shop)
    {
        var patch = new CustomerPatch();
        patch.AdditionalProperties["dateOfBirth"] = null;
        await shop.CustomersPATCHAsync(1, if_Match: null, prefer: null, patch);

        // A null in the property itself is not sent.
        await shop.CustomersPATCHAsync(1, null, null, new CustomerPatch { Preferences = null });
    }

    private static async Task PatchNestedObjectsAsync(ShopClient shop)
    {
        await shop.CustomersPATCHAsync(
            1,
            null,
            null,
            new CustomerPatch { Address = new AddressPatch { Zip = "0171" } }
        );

        var moved = await shop.CustomersPATCHAsync(2, null, null, new() { Address = new() { City = "Bergen" } });
        var cleared = await shop.CustomersPATCHAsync(
            2,
            null,
            null,
            new() { AdditionalProperties = { ["address"] = null } }
        );
        Console.WriteLine($"address: {moved.Result.Address.City}, then {cleared.Result.Address?.City ?? "none"}");
    }

    private static async Task EditLineAsync(ShopClient shop)
    {
        var order = await shop.PurchaseOrdersGETAsync(1);
        var etag = order.Headers["ETag"].Single();

        var lines = order.Result.Lines.Select(line => new PurchaseLinePatch { Id = line.Id }).ToList();
        lines[0].Quantity = 12;
        await shop.PurchaseOrdersPATCHAsync(1, etag, prefer: null, new PurchaseOrderPatch { Lines = lines });

        try
        {
            await shop.PurchaseOrdersPATCHAsync(1, etag, null, new PurchaseOrderPatch { Supplier = "Too late" });
        }
        catch (ApiException<PatchProblem> refused)
        {
            Console.WriteLine($"stale: {refused.StatusCode} {refused.Result.Code}");
        }

        await shop.PurchaseOrdersPATCHAsync(1, "*", null, new PurchaseOrderPatch { Supplier = "Example Glass" });
    }

    private static async Task ReadViolationsAsync(ShopClient shop)
    {
        try
        {
            await shop.CustomersPATCHAsync(1, null, null, new CustomerPatch { LastName = new string('x', 101) });
        }
        catch (ApiException<PatchProblem> refused)
        {
            foreach (var violation in refused.Result.Violations ?? [])
            {
                Console.WriteLine($"{violation.Pointer} {violation.Code} {violation.Rule}");
                if (violation.Rule == "maxLength")
                {
                    Console.WriteLine($"max: {violation.Params["max"]}");
                }
            }
        }
    }

    private static async Task PatchInBatchAsync(ShopClient shop)
    {
        var item = new ProductPatchBatchItem
        {
            Key = 1,
            Patch = new ProductPatch { Stock = 0 },
        };
        await shop.ProductsPATCH2Async(null, new ProductPatchBatch { Items = [item] });
    }
}
