using System.Data.Common;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.EntityFrameworkCore.Metadata;
using PatchDelta.EntityFrameworkCore.Querying;
using PatchDelta.EntityFrameworkCore.Tracking;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.EntityFrameworkCore.Store;

/// <summary>One call of the app's loader or query. Of what is stored, a loader only says which row.</summary>
internal sealed class ContextLoaderCall(ContextSession session, ScopeValue[] scope)
    : LoaderCall(session.Store.Settings, session.Http)
{
    private readonly List<(string Sql, object? Parameters, object Entity)> _queries = [];
    private object? _found;

    public ScopeValue[] Scope { get; } = scope;

    /// <summary>Null unless the loader has had the context track relatives of its entity.</summary>
    public LoaderRelatives? Relatives { get; private set; }

    public override DbConnection Connection => BeginNow().Connection;

    public override DbTransaction Transaction =>
        BeginNow().Transaction
        ?? throw new InvalidOperationException(
            "An endpoint with SavedByHandler() has no transaction while it loads the entity. "
                + "Run the commands in Load(…) without one."
        );

    public override async Task<object?> QueryAsync(string sql, object? parameters)
    {
        var entity = await RunAsync(sql, parameters).ConfigureAwait(false);
        if (entity is not null)
        {
            _queries.Add((sql, parameters, entity));
        }

        return entity;
    }

    /// <summary>Null if the loader finds nothing.</summary>
    public async Task<object?[]?> FindKeyAsync(Func<LoaderCall, Task<object?>> loader)
    {
        var before = TrackedEntities();
        _found = await loader(this).ConfigureAwait(false);
        if (_found is null)
        {
            return null;
        }

        var loaded = TrackedEntities();
        loaded.ExceptWith(before);
        var relatives = new LoaderRelatives(_found, session.TypeOf(_found), loaded.Contains);
        Relatives = relatives.AreAny ? relatives : null;
        return session.Context.Entry(_found).KeyValues();
    }

    /// <summary>
    /// Keeps the plain values that the loader put into members that the model ignores. Anything else, such as a list of
    /// domain events, would be shared with an entity that may be cached.
    /// </summary>
    public void CopyExtras(object tracked)
    {
        if (_found is null)
        {
            return;
        }

        foreach (var member in session.Store.Settings.Entity.Shape.Model.Members)
        {
            if (session.Store.Model.IsLeftOut(member.Name) && Scalars.Supports(member.ValueType))
            {
                member.Restore(tracked, member.Get(_found));
            }
        }
    }

    /// <summary>Whether each of the loader's queries that found the row still does, now that it is locked.</summary>
    public async ValueTask<bool> StillFindsAsync(object?[] key)
    {
        foreach (var (sql, parameters, _) in _queries.FindAll(query => HasKey(query.Entity)))
        {
            if (!HasKey(await RunAsync(sql, parameters).ConfigureAwait(false)))
            {
                return false;
            }
        }

        return true;

        bool HasKey(object? entity) =>
            entity is not null && MappedPart.SameValue(key, session.Context.Entry(entity).KeyValues());
    }

    private HashSet<object> TrackedEntities() =>
        session
            .Context.ChangeTracker.EntriesAsTheyAre()
            .Select(entry => entry.Entity)
            .ToHashSet<object>(ReferenceEqualityComparer.Instance);

    private ContextSession BeginNow()
    {
        session.BeginAsync().AsTask().GetAwaiter().GetResult();
        return session;
    }

    private Task<object?> RunAsync(string sql, object? parameters)
    {
        using var command = session.Connection.CreateCommand();
        object[] values =
        [
            .. ValuesOf(parameters)
                .Select(value => MappingOf(value.Value).CreateParameter(command, "@" + value.Key, value.Value)),
        ];
        return session.All.FromSqlAsync(sql, values);
    }

    private static IEnumerable<KeyValuePair<string, object?>> ValuesOf(object? parameters) =>
        parameters switch
        {
            null => [],
            IEnumerable<KeyValuePair<string, object?>> named => named,
            Dapper.DynamicParameters bag => bag.ParameterNames.Select(name =>
                KeyValuePair.Create(name, bag.Get<object?>(name))
            ),
            _ => TypeModel
                .Of(parameters.GetType())
                .Members.Select(member => KeyValuePair.Create(member.Name, member.Get(parameters))),
        };

    /// <summary>A typed id or an enum goes as the entity's column of that type stores it.</summary>
    private RelationalTypeMapping MappingOf(object? value)
    {
        var type = value?.GetType();
        var isBuiltIn = type is null || (Scalars.Supports(type) && !type.IsEnum);
        var column = isBuiltIn
            ? null
            : session
                .Type.GetProperties()
                .FirstOrDefault(p => (Nullable.GetUnderlyingType(p.ClrType) ?? p.ClrType) == type);
        return column?.GetRelationalTypeMapping()
            ?? session.Context.GetService<IRelationalTypeMappingSource>().GetMappingForValue(value);
    }
}
