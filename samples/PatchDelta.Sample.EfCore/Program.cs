using Microsoft.EntityFrameworkCore;
using PatchDelta.EntityFrameworkCore;
using PatchDelta.Sample.EfCore;

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddDbContext<OrdersContext>(options =>
    options
        .UseSqlite(builder.Configuration.GetConnectionString("Sqlite"))
        .AddInterceptors(new StampInterceptor(TimeProvider.System))
);
builder.Services.AddControllers();
builder.Services.AddPatchDelta(options => options.UseDbContext<OrdersContext>());
builder.Services.AddEndpointsApiExplorer().AddSwaggerGen(options => options.AddPatchDelta());

var app = builder.Build();
await OrdersDatabase.CreateIfMissingAsync(app.Services);

app.UseSwagger();
app.UseSwaggerUI(options =>
{
    options.RoutePrefix = "";
    options.SwaggerEndpoint("/swagger/v1/swagger.json", "Orders");
});
app.MapOrders();
app.MapPurchases();
app.MapControllers();

await app.RunAsync();
