// The app around the README's controller, for first-use.sh.
using Dapper;
using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddControllers();
builder.Services.AddDbContext<ShopContext>(options => options.UseSqlite("Data Source=shop.db"));
builder.Services.AddPatchDelta(options => options.UseDbContext<ShopContext>());
builder.Services.AddOpenApi(options => options.AddPatchDelta());
builder.Services.AddEndpointsApiExplorer().AddSwaggerGen(options => options.AddPatchDelta());

var app = builder.Build();
using (var scope = app.Services.CreateScope())
{
    var db = scope.ServiceProvider.GetRequiredService<ShopContext>();
    db.Database.EnsureCreated();
    db.Products.Add(new Product { Name = "Lamp", Price = 10 });
    db.SaveChanges();
}

app.MapControllers();
app.MapOpenApi();
app.UseSwagger();
app.MapGet("/stored", (ShopContext db) =>
    Results.Ok(db.Database.GetDbConnection().QuerySingle<string>("SELECT Name || '|' || Price FROM Products"))
);
app.Run();

public sealed class Product
{
    public int Id { get; set; }

    public required string Name { get; set; }

    public decimal Price { get; set; }
}

public sealed class ShopContext(DbContextOptions<ShopContext> options) : DbContext(options)
{
    public DbSet<Product> Products => Set<Product>();
}
