using System.Text.Json;
using System.Text.Json.Serialization;
using PatchDelta.Sample;
using PatchDelta.Sample.Customers;
using PatchDelta.Sample.Orders;
using PatchDelta.Sample.Products;
using PatchDelta.Sample.Purchases;
using PatchDelta.Sql;

var builder = WebApplication.CreateBuilder(args);
var database = new ShopDatabase(builder.Configuration, builder.Environment);

builder.Services.AddPatchDelta(options =>
{
    options.UseConnection(_ => database.CreateConnection());
    options.Naming = NamingRule.SnakeCase;
    options.Enums = EnumStorage.SnakeCaseName;
    options.Entity<PurchaseOrder>(order =>
        order
            .HasMany(o => o.Lines, line => line.PurchaseOrderId)
            .HasLinks(o => o.Tags, "purchase_order_tags", "purchase_order_id", "tag_id")
    );
});
builder.Services.ConfigureHttpJsonOptions(options =>
    options.SerializerOptions.Converters.Add(new JsonStringEnumConverter(JsonNamingPolicy.CamelCase))
);
builder.Services.AddProblemDetails();
builder.Services.AddHealthChecks().AddCheck("database", database);
builder.Services.AddShopSignIn();
builder.Services.AddShopSwagger();

var app = builder.Build();
await database.CreateIfMissingAsync();

app.UseStaticFiles(); // The page at /order.html.
app.UseShopSwagger();
app.MapHealthChecks("/health");
app.MapCustomers();
app.MapProducts();
app.MapOrders();
app.MapPurchases();
if (app.Environment.IsDevelopment())
{
    app.MapDemoSignIn();
}

// Stops here, with every mismatch, if the tables do not fit the endpoints.
await app.CheckPatchDeltaAsync();
await app.RunAsync();
