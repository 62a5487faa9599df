using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;

namespace PatchDelta.Tests;

/// <summary>EF Core throws once a process has twenty kinds of options, and the tests' apps together have more.</summary>
internal static class ManyProviders
{
    public static void AllowManyEfCoreProviders(this IServiceCollection services) =>
        services.AddSingleton(typeof(IDbContextOptionsConfiguration<>), typeof(Configuration<>));

    public static TBuilder AllowManyProviders<TBuilder>(this TBuilder options)
        where TBuilder : DbContextOptionsBuilder
    {
        options.ConfigureWarnings(warnings => warnings.Ignore(CoreEventId.ManyServiceProvidersCreatedWarning));
        return options;
    }

    private sealed class Configuration<TContext> : IDbContextOptionsConfiguration<TContext>
        where TContext : DbContext
    {
        public void Configure(IServiceProvider serviceProvider, DbContextOptionsBuilder optionsBuilder) =>
            optionsBuilder.AllowManyProviders();
    }
}
