// Uses one generated client on the running sample. GeneratedClientTests checks what it prints and what is then stored.
using GeneratedClients;

var (client, address) = (args[0], args[1]);
HttpClient.DefaultProxy = new System.Net.WebProxy();
await (
    client switch
    {
        "NSwagShop" => WithNSwag.RunAsync(address),
        "NSwagDefaults" => WithNSwagDefaults.RunAsync(address),
        "NSwagSystemTextJson" => WithNSwagSystemTextJson.RunAsync(address),
        "KiotaShop" => WithKiota.RunAsync(address),
        "KiotaDefaults" => WithKiotaDefaults.RunAsync(address),
        _ => throw new ArgumentException($"There is no client called {client}."),
    }
);
