using KiotaShop;
using KiotaShop.Models;
using Microsoft.Kiota.Abstractions.Authentication;
using Microsoft.Kiota.Bundle;
using Microsoft.Kiota.Http.HttpClientLibrary.Middleware.Options;

namespace GeneratedClients;

/// <summary>A client that Kiota has generated with the options that the manual gives.</summary>
internal static class WithKiota
{
    public static async Task RunAsync(string address)
    {
        var adapter = new DefaultRequestAdapter(new AnonymousAuthenticationProvider()) { BaseUrl = address };
        var shop = new ShopClient(adapter);

        await shop.Customers[1].PatchAsync(new CustomerPatch { FirstName = "Ada" });

        await shop.Customers[1].PatchAsync(new CustomerPatch { DateOfBirth = null });

        await PatchNestedObjectsAsync(shop);
        await EditLineAsync(shop);
        await ReadViolationsAsync(shop);
        await PatchInBatchAsync(shop);
    }

    private static async Task PatchNestedObjectsAsync(ShopClient shop)
    {
        await shop.Customers[1].PatchAsync(new CustomerPatch { Address = new AddressPatch { Zip = "0171" } });

        var moved = await shop.Customers[2].PatchAsync(new() { Address = new() { City = "Bergen" } });
        var cleared = await shop.Customers[2].PatchAsync(new() { Address = null });
        Console.WriteLine($"address: {moved.Address.City}, then {cleared.Address?.City ?? "none"}");
    }

    private static async Task EditLineAsync(ShopClient shop)
    {
        var seen = new HeadersInspectionHandlerOption { InspectResponseHeaders = true };
        var order = await shop.PurchaseOrders[1].GetAsync(request => request.Options.Add(seen));
        var etag = seen.ResponseHeaders["ETag"].Single();

        var lines = order.Lines.Select(line => new PurchaseLinePatch { Id = line.Id }).ToList();
        lines[0].Quantity = 12;
        var patch = new PurchaseOrderPatch { Lines = lines };
        await shop.PurchaseOrders[1].PatchAsync(patch, request => request.Headers.Add("If-Match", etag));

        var rename = new PurchaseOrderPatch { Supplier = "Too late" };
        try
        {
            await shop.PurchaseOrders[1].PatchAsync(rename, request => request.Headers.Add("If-Match", etag));
        }
        catch (PatchProblem refused)
        {
            Console.WriteLine($"stale: {refused.ResponseStatusCode} {refused.Code}");
        }

        await shop.PurchaseOrders[1]
            .PatchAsync(new() { Supplier = "Example Glass" }, request => request.Headers.Add("If-Match", "*"));

        // The backing store takes an object that was sent once for unchanged, so this sends an empty patch.
        await shop.PurchaseOrders[1].PatchAsync(rename, request => request.Headers.Add("If-Match", "*"));
    }

    private static async Task ReadViolationsAsync(ShopClient shop)
    {
        try
        {
            await shop.Customers[1].PatchAsync(new CustomerPatch { LastName = new string('x', 101) });
        }
        catch (PatchProblem refused)
        {
            foreach (var violation in refused.Violations ?? [])
            {
                Console.WriteLine($"{violation.Pointer} {violation.Code} {violation.Rule}");
                if (violation.Rule == "maxLength")
                {
                    Console.WriteLine($"max: {violation.Params.AdditionalData["max"]}");
                }
            }
        }
    }

    private static async Task PatchInBatchAsync(ShopClient shop)
    {
        var item = new ProductPatchBatchItem
        {
            Key = 1,
            Patch = new() { ProductPatch = new() { Stock = 0 } },
        };
        await shop.Products.PatchAsync(new ProductPatchBatch { Items = [item] });
    }
}
