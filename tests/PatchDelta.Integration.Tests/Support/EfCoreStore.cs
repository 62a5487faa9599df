using System.Collections.Concurrent;
using System.Data.Common;
using System.Globalization;
using System.Reflection;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using PatchDelta.EntityFrameworkCore;

namespace PatchDelta.Tests;

/// <summary>Marks a subclass of a test class, whose inherited cases then run with EF Core as the store.</summary>
public interface IOnEfCore;

/// <summary>Gives a <see cref="TestApi"/> a context for each of its entity types, and records their UPDATEs.</summary>
internal sealed class EfCoreStore(TestApi api, Type testClass)
{
    private Type[] _entities = [];

    public ConcurrentQueue<string> Updates { get; } = [];

    /// <summary>Null unless the running test's class asks for EF Core.</summary>
    public static EfCoreStore? For(TestApi api) =>
        TestContext.Current.TestClassInstance is IOnEfCore test ? new(api, test.GetType().BaseType) : null;

    public static async Task<T?> FindAsync<T>(HttpContext http, string id)
        where T : class
    {
        var db = http.RequestServices.GetRequiredService<TableContext<T>>();
        var key = db.Model.FindEntityType(typeof(T)).FindPrimaryKey().Properties.Single();
        var converter = key.GetValueConverter();
        var value = Convert.ChangeType(id, converter?.ProviderClrType ?? key.ClrType, CultureInfo.InvariantCulture);
        return await db.FindAsync<T>(converter?.ConvertFromProvider(value) ?? value);
    }

    /// <summary>With no entity named, it takes the shared ones and those that the test class declares.</summary>
    public void Register(IServiceCollection services, Type? entity)
    {
        var declared = testClass
            .GetNestedTypes(BindingFlags.Public | BindingFlags.NonPublic)
            .Where(type => type.IsDefined(typeof(TableAttribute)));
        _entities = entity is null ? [typeof(Thing), typeof(Profile), typeof(Controllers.Card), .. declared] : [entity];
        services.AddSingleton(this);
        var add = typeof(EfCoreStore).GetMethod(nameof(AddContext));
        Array.ForEach(_entities, type => add.MakeGenericMethod(type).Invoke(this, [services]));
    }

    /// <summary>Reads a column's text through its value converter, and writes it again.</summary>
    public string Rewrite(string column, string text)
    {
        using var scope = api.App.Services.CreateScope();
        var converter = _entities
            .Select(type => scope.ServiceProvider.GetRequiredService(typeof(TableContext<>).MakeGenericType(type)))
            .SelectMany(context => ((DbContext)context).Model.GetEntityTypes().Single().GetProperties())
            .Single(property => property.GetColumnName() == column)
            .GetValueConverter();
        return (string)converter.ConvertToProvider(converter.ConvertFromProvider(text));
    }

    public void AddContext<T>(IServiceCollection services)
        where T : class
    {
        services.AddDbContext<TableContext<T>>(options =>
            options
                .UseServer(api.Database.Server, api.Database.ConnectionString)
                .LogTo((id, _) => id == RelationalEventId.CommandExecuting, RecordUpdate)
        );
        services.AddScoped(Create<T>);
        services.Configure<PatchDeltaOptions>(options => options.UseDbContext<TableContext<T>>());
    }

    /// <summary>Not through an interceptor, which would have the store send its lock apart from its query.</summary>
    private void RecordUpdate(EventData data)
    {
        if (data is CommandEventData { CommandSource: CommandSource.SaveChanges } save)
        {
            Updates.Enqueue(save.Command.CommandText.ReplaceLineEndings(" ").Trim());
        }
    }

    /// <summary>A request's context takes the connection of <c>UseConnection</c>, which a test may watch or reroute.</summary>
    private TableContext<T> Create<T>(IServiceProvider services)
        where T : class
    {
        var context = new TableContext<T>(services.GetRequiredService<DbContextOptions<TableContext<T>>>());
        var hasStarted = api.Client is not null;
        if (hasStarted)
        {
            context.Database.SetDbConnection(services.GetRequiredService<DbConnection>());
        }

        return context;
    }
}
