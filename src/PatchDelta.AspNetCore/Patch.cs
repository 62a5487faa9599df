using System.Data.Common;
using System.Linq.Expressions;
using System.Reflection;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.Extensions.Validation;
using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Dtos;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Http;
using PatchDelta.AspNetCore.MinimalApi;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.AspNetCore.Stores.Sql;
using PatchDelta.Diffing;
using PatchDelta.Model;
using PatchDelta.Sql;

namespace PatchDelta.AspNetCore;

/// <summary>
/// A patch that has passed every check, as its handler gets it. The row stays locked until it is saved or the handler
/// returns.
/// </summary>
#pragma warning disable ASP0029 // AddValidation() runs before the filter, and would read the properties of a patch that is still empty.
[SkipValidation]
#pragma warning restore ASP0029
public sealed class Patch<T> : IBindableFromHttpContext<Patch<T>>, IEndpointParameterMetadataProvider, IPatchPlaceholder
    where T : class
{
    private ChangeSet? _changes;
    private CheckedPatch? _checked;
    private Action? _fillNow;
    private bool _isSaving;

    /// <summary>
    /// For a handler's unit test: the patch that <paramref name="body"/> makes of <paramref name="original"/>, by the
    /// engine's rules. It has no database: <see cref="SaveAsync"/> succeeds with <see cref="Updated"/>, and
    /// <see cref="Statement"/> is SQLite's.
    /// </summary>
    public Patch(T original, JObject body)
    {
        var deltas = Guard.NotNull(original).GetDeltaObjects(Guard.NotNull(body));
        _changes = new ChangeSet(
            ObjectDiffer<T>.Default.Entity,
            SqlCatalog.Default.Describe(typeof(T)),
            original,
            body,
            deltas
        )
        {
            BelongsToApp = true,
        };
    }

    internal Patch() { }

    /// <summary>
    /// What the client sent. For a JSON Patch: the top-level members that it touched, with their new values.
    /// </summary>
    public JObject Body => Changes.Body;

    /// <summary>The entity as it is stored.</summary>
    public T Original => (T)Changes.OriginalForApp;

    /// <summary>A copy with the changes. To change more, call <see cref="Set"/>.</summary>
    public T Updated => (T)Changes.Updated;

    /// <summary>The changes: the client's, and those of <see cref="Set"/>.</summary>
    public DeltaGroup Deltas => Changes.Deltas;

    /// <summary>The UPDATE that <see cref="SaveAsync"/> would run now.</summary>
    /// <exception cref="UnstorableValueException">No column of this database can hold a value.</exception>
    public UpdateStatement Statement =>
        Checked?.Loaded switch
        {
            null => new UpdateBuilder<T>(SqlDialect.Sqlite).Build((T)Changes.Original, Deltas.DeltaObjects),
            LockedRow row => row.StatementFor(Changes),
            LoadedDto { Source: LockedRow row } dto => row.StatementFor(dto.SourceChanges),
            _ => throw new InvalidOperationException(
                "Only the SQL store composes an UPDATE, and this endpoint has no database or saves through EF Core."
            ),
        };

    /// <summary>The open connection. <see cref="SaveAsync"/> closes it again, if the filter opened it.</summary>
    public DbConnection Connection => SessionForApp().Connection;

    /// <summary>
    /// The transaction that <see cref="SaveAsync"/> commits. Write in it until then, and all is kept or nothing.
    /// </summary>
    public DbTransaction Transaction =>
        SessionForApp().Transaction
        ?? throw new InvalidOperationException(
            "The patch's transaction has ended. Write in it before calling SaveAsync()."
        );

    /// <summary>Whether <see cref="SaveAsync"/> has succeeded.</summary>
    public bool IsSaved => Changes.State == ChangeState.Saved;

    bool IPatchPlaceholder.IsFilled => _changes is not null;

    Action? IPatchPlaceholder.FillNow
    {
        get => _fillNow;
        set => _fillNow = value;
    }

    /// <summary>Null for a patch that a test constructed.</summary>
    private CheckedPatch? Checked => FilledChanges() is null ? null : _checked;

    private ChangeSet Changes =>
        FilledChanges()
        ?? throw new InvalidOperationException(
            $"This Patch<{typeof(T).Name}> is empty until the filter has run. Call WithPatchDelta<{typeof(T).Name}>() on the endpoint, before any filter that reads the patch. In a controller, put [PatchRules<…>] on the action, and give such a filter Order = int.MaxValue."
        );

    /// <summary>Whether the patch changes this member, or anything inside it.</summary>
    public bool Changed(Expression<Func<T, object?>> member) => Changes.Changed(MemberPath.Require(member));

    /// <summary>
    /// Makes a change of the server's own. The allow-list, validation and the ignore attributes do not apply to it.
    /// </summary>
    /// <exception cref="ArgumentException">
    /// The member is a key, a version, generated or computed, or it has no stored form and is not <c>[NotMapped]</c>.
    /// </exception>
    public void Set<TValue>(Expression<Func<T, TValue>> member, TValue value)
    {
        var set = Changes.Set(MemberPath.Require(member), value);
        _checked?.Loaded.Follow(Changes, set);
    }

    /// <summary>
    /// The entity that will be saved, with the client's changes. What you change on it is saved too. On EF Core it is
    /// the tracked one, and behind a DTO it is the DTO's entity.
    /// </summary>
    /// <exception cref="InvalidOperationException">
    /// The entity is of another type, or the handler saves by itself.
    /// </exception>
    public TEntity Entity<TEntity>()
        where TEntity : class
    {
        var entity = Checked?.Loaded.Edit(Changes) ?? Changes.Edit();
        return entity as TEntity
            ?? throw new InvalidOperationException(
                $"The patch's entity is no {typeof(TEntity).Name}, but a {entity.GetType().Name}."
            );
    }

    /// <summary>
    /// Runs the UPDATE, reads the stored row back and commits; if the database refuses, all is rolled back. Return the
    /// result either way.
    /// It is cancelled with the request, up to the commit.
    /// </summary>
    /// <exception cref="InvalidOperationException">
    /// <see cref="Updated"/> was assigned to, the patch is already saved or discarded, or there is no database.
    /// </exception>
    public async Task<PatchResult<T>> SaveAsync()
    {
        Changes.RequireSavable();
        if (_isSaving)
        {
            throw new InvalidOperationException(
                "The patch is already being saved. BeforeSave runs inside SaveAsync(), so it must not call it."
            );
        }

        if (_checked?.Run.Plan.BeforeSave is { Length: > 0 } callbacks && _checked.HasChanges)
        {
            await RunBeforeSaveAsync(callbacks).ConfigureAwait(false);
        }

        var saved = _checked is null ? Updated : await Saving.SaveAsync<T>(_checked).ConfigureAwait(false);
        Changes.State = saved.IsRefused ? ChangeState.Refused : ChangeState.Saved;
        return saved.IsRefused
            ? new PatchResult<T>(saved.Refusal)
            : new PatchResult<T>(saved.Value, _checked?.Run.Plan.Runtime);
    }

    /// <summary>
    /// Drops the changes on purpose, so that the handler may return success without saving. All is rolled back when it
    /// returns.
    /// </summary>
    public void Discard()
    {
        if (IsSaved)
        {
            throw new InvalidOperationException("The patch is already saved.");
        }

        Changes.State = ChangeState.Discarded;
        _checked?.Run.Session.Discard();
    }

    // Binding comes before filters, so it makes an empty patch, leaves the body alone, and lets the filter fill the
    // patch in.
    static ValueTask<Patch<T>?> IBindableFromHttpContext<Patch<T>>.BindAsync(
        HttpContext context,
        ParameterInfo parameter
    )
    {
        var patch = new Patch<T>();
        context.Features.Set<IPatchPlaceholder>(patch);
        return new(patch);
    }

    static void IEndpointParameterMetadataProvider.PopulateMetadata(ParameterInfo parameter, EndpointBuilder builder) =>
        builder.Metadata.Add(new PatchParameter(typeof(T)));

    void IPatchPlaceholder.Fill(CheckedPatch patch)
    {
        _checked = patch;
        _changes = patch.Changes;
    }

    /// <summary>Runs <c>BeforeSave</c> for one item of a batch, if that changes anything.</summary>
    internal static Task RunBeforeSaveAsync(CheckedPatch item)
    {
        if (item.Changes.IsEmpty || item.Run.Plan.BeforeSave is not { Length: > 0 } callbacks)
        {
            return Task.CompletedTask;
        }

        var patch = new Patch<T>();
        ((IPatchPlaceholder)patch).Fill(item);
        return patch.RunBeforeSaveAsync(callbacks);
    }

    private ChangeSet? FilledChanges()
    {
        if (_changes is null)
        {
            Interlocked.Exchange(ref _fillNow, null)?.Invoke();
        }

        return _changes;
    }

    private async Task RunBeforeSaveAsync(Func<object, Task>[] callbacks)
    {
        _isSaving = true;
        try
        {
            foreach (var callback in callbacks)
            {
                await callback(this).ConfigureAwait(false);
            }

            Changes.RequireSavable();
        }
        catch (Exception)
        {
            // A handler that catches this must not go on to acknowledge the patch.
            Changes.State = ChangeState.Refused;
            throw;
        }
    }

    private StoreSession SessionForApp()
    {
        var session = Checked?.Run.Session
            ?? throw new InvalidOperationException("A patch that was constructed for a test has no database.");
        session.IsUsedByApp = true;
        return session;
    }
}
