// One endpoint of each kind, whose Swashbuckle document first-use.sh checks.
using System.ComponentModel.DataAnnotations;
using Microsoft.Data.Sqlite;
using PatchDelta.AspNetCore;

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddPatchDelta(options => options.UseConnection(_ => new SqliteConnection("Data Source=shop.db")));
builder.Services.AddEndpointsApiExplorer().AddSwaggerGen(options => options.AddPatchDelta());

var app = builder.Build();
app.UseSwagger();
app.MapPatchDelta<Product>("/products/{id}", product => product.AllowAll()).Produces<string>(409, "text/plain");
app.MapPatchDeltaBatch<Product>("/products", product => product.AllowAll());
app.MapPatchDelta<Label>("/labels/{id}", label => label.From<Product>(p => new Label(p.Id, p.Name)).AllowAll());
app.MapGet("/library", () => typeof(Microsoft.OpenApi.OpenApiSchema).Assembly.GetName().Version!.Major);
app.Run();

public sealed record Product(int Id, [StringLength(20)] string Name, [Range(1, 99)] int? Stock);

public sealed record Label(int Id, string Name);
