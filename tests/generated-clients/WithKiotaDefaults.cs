using KiotaDefaults;
using KiotaDefaults.Models;
using Microsoft.Kiota.Abstractions.Authentication;
using Microsoft.Kiota.Bundle;

namespace GeneratedClients;

/// <summary>A client that Kiota has generated with no options.</summary>
internal static class WithKiotaDefaults
{
    public static async Task RunAsync(string address)
    {
        var adapter = new DefaultRequestAdapter(new AnonymousAuthenticationProvider()) { BaseUrl = address };
        var shop = new ShopClient(adapter);

        await shop.Customers[1].PatchAsync(new CustomerPatch { FirstName = "Ada", DateOfBirth = null });
        await shop.Products[1].PatchAsync(new ProductPatch { AdditionalData = { ["description"] = null } });
    }
}
