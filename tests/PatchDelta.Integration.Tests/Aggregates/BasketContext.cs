using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;

namespace PatchDelta.Tests.Aggregates;

/// <summary>A context whose model each test gives.</summary>
internal sealed class BasketContext(DbContextOptions<BasketContext> options, BasketContext.Recipe recipe)
    : DbContext(options)
{
    private readonly Recipe _recipe = recipe;

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        modelBuilder.Entity(_recipe.Basket);
        _recipe.Configure(modelBuilder);
    }

    internal sealed record Recipe(Type Basket, Action<ModelBuilder> Configure);

    internal sealed class KeyOfModel : IModelCacheKeyFactory
    {
        public object Create(DbContext context, bool designTime) => (((BasketContext)context)._recipe, designTime);
    }
}
