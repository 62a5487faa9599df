using System.Data.Common;
using System.Linq.Expressions;
using System.Reflection;
using System.Security.Claims;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.Extensions.Validation;
using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Dtos;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Http;
using PatchDelta.AspNetCore.MinimalApi;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Runtime;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.AspNetCore.Stores.Sql;
using PatchDelta.Diffing;
using PatchDelta.Model;
using PatchDelta.Sql;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore;

/// <summary>
/// A validated and authorized PATCH request, which the endpoint's handler takes as a parameter. The entity's row stays
/// locked until the patch is saved or the handler returns.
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
    /// Creates a patch for a unit test of a handler, by comparing <paramref name="body"/> with
    /// <paramref name="original"/>. No endpoint rules apply, and there is no database: <see cref="SaveAsync"/> succeeds
    /// and returns <see cref="Updated"/>, and <see cref="Statement"/> uses SQLite's syntax.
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
    /// The JSON object that the client sent. For a JSON Patch, it holds the top-level members that the operations
    /// touched, with their new values.
    /// </summary>
    public JObject Body => Changes.Body;

    /// <summary>The entity as it was loaded, before the patch.</summary>
    public T Original => (T)Changes.OriginalForApp;

    /// <summary>
    /// A copy of the entity with the changes applied. Do not assign to its properties; call <see cref="Set"/> to make
    /// further changes.
    /// </summary>
    public T Updated => (T)Changes.Updated;

    /// <summary>The changes that the client sent, and those made with <see cref="Set"/>.</summary>
    public DeltaGroup Deltas => Changes.Deltas;

    /// <summary>
    /// The UPDATE statement that <see cref="SaveAsync"/> would run now, or the INSERT if the entity
    /// <see cref="IsNew"/>. It is not available on an endpoint that uses EF
    /// Core or has no database.
    /// </summary>
    /// <exception cref="UnstorableValueException">A new value cannot be stored in this kind of database.</exception>
    public UpdateStatement Statement =>
        Checked?.Loaded switch
        {
            null => new UpdateBuilder<T>(SqlDialect.Sqlite).Build((T)Changes.Original, Deltas.DeltaObjects),
            LockedRow row => row.StatementFor(Changes),
            LoadedDto { Source: LockedRow row } dto => row.StatementFor(dto.SourceChanges),
            _ => throw new InvalidOperationException(
                "patch.Statement is not available, because this endpoint has no database or saves through EF Core. "
                    + "Use patch.Deltas to see the changes."
            ),
        };

    /// <summary>The patch's open connection. If PatchDelta opened it, <see cref="SaveAsync"/> closes it.</summary>
    public DbConnection Connection => SessionForApp().Connection;

    /// <summary>
    /// The transaction that <see cref="SaveAsync"/> commits. Commands that you run in it before then are committed or
    /// rolled back together with the patch.
    /// </summary>
    public DbTransaction Transaction =>
        SessionForApp().Transaction
        ?? throw new InvalidOperationException(
            "The patch's transaction has ended. Write in it before calling SaveAsync()."
        );

    /// <summary>The request's services.</summary>
    /// <exception cref="InvalidOperationException">The patch was constructed for a test.</exception>
    public IServiceProvider Services =>
        Checked?.Run.Http.RequestServices
        ?? throw new InvalidOperationException("A patch that was constructed for a test has no services.");

    /// <summary>The caller. In a patch that was constructed for a test, it is anonymous.</summary>
    public ClaimsPrincipal User => Checked?.Run.Http.User ?? new ClaimsPrincipal(new ClaimsIdentity());

    /// <summary>
    /// Is cancelled when the client disconnects. Once the patch is saved, this is a token that is never cancelled, so that
    /// the work which follows a commit is not cut short.
    /// </summary>
    public CancellationToken CancellationToken => IsSaved ? default : Checked?.Run.Http.RequestAborted ?? default;

    /// <summary>
    /// Whether the patch creates the entity, as <c>CreateIfMissing()</c> allows. <see cref="Original"/> is then a new object
    /// that has only its key, its scopes' values and its initial values. This stays true after the patch is saved.
    /// </summary>
    public bool IsNew => Changes.IsNew;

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
            $"This Patch<{typeof(T).Name}> is empty, because PatchDelta's filter has not run yet. "
                + $"Call WithPatchDelta<{typeof(T).Name}>() on the endpoint, "
                + "before any filter that reads the patch. "
                + "In a controller, put [PatchRules<…>] on the action, "
                + "and set Order = int.MaxValue on any filter that reads the patch."
        );

    /// <summary>Returns whether the patch changes the member, or anything nested in it.</summary>
    public bool Changed(Expression<Func<T, object?>> member) => Changes.Changed(MemberPath.Require(member));

    /// <summary>
    /// Sets a member from server code, such as a time stamp. The member does not have to be allowed, the value is not
    /// validated, and attributes such as <c>[DeltaObjectIgnore]</c> do not apply.
    /// </summary>
    /// <exception cref="ArgumentException">
    /// The member is a key, a row version, generated or computed, or it is neither mapped to the database nor marked
    /// <c>[NotMapped]</c>.
    /// </exception>
    public void Set<TValue>(Expression<Func<T, TValue>> member, TValue value)
    {
        var set = Changes.Set(MemberPath.Require(member), value);
        _checked?.Loaded.Follow(Changes, set);
        _checked?.NoteSet(set.PropertyName);
    }

    /// <summary>
    /// Returns the entity that will be saved, with the client's changes applied. Changes that you make to it are saved
    /// too. With EF Core, it is the tracked entity. If <typeparamref name="T"/> is a DTO, it is the entity that the DTO
    /// was made from.
    /// </summary>
    /// <exception cref="InvalidOperationException">
    /// The entity is not a <typeparamref name="TEntity"/>, or the handler saves the changes itself, as with
    /// <c>SavedByHandler</c>.
    /// </exception>
    public TEntity Entity<TEntity>()
        where TEntity : class
    {
        var entity = Checked?.Loaded.Edit(Changes) ?? Changes.Edit();
        return entity as TEntity
            ?? throw new InvalidOperationException(
                $"The patch's entity is of type {entity.GetType().Name}, not {typeof(TEntity).Name}. "
                    + "Call patch.Entity<T>() with the entity's type."
            );
    }

    /// <summary>
    /// Saves the changes, reads the stored row back and commits the transaction. If the database rejects the changes,
    /// everything is rolled back and the result holds the error response. Return the result from the handler in both
    /// cases. Aborting the request cancels the save, unless the commit has begun.
    /// </summary>
    /// <exception cref="InvalidOperationException">
    /// A property of <see cref="Updated"/> was set directly, the patch is already saved or discarded, or the endpoint
    /// has no database.
    /// </exception>
    public async Task<PatchResult<T>> SaveAsync()
    {
        Changes.RequireSavable();
        if (_isSaving)
        {
            throw new InvalidOperationException(
                "The patch is already being saved. SaveAsync() runs the BeforeSave callbacks, so they must not call it."
            );
        }

        if (_checked is not { Run: var run })
        {
            Changes.State = ChangeState.Saved;
            return new PatchResult<T>(Updated);
        }

        var runsCallbacks = run.Plan.BeforeSave.Length > 0 && _checked.HasChanges;
        var refused = runsCallbacks ? await RunBeforeSaveAsync(run.Plan).ConfigureAwait(false) : null;
        var saved = await Saving.SaveAsync(_checked, refused).ConfigureAwait(false);
        Changes.State = saved.HasFailed ? ChangeState.Refused : ChangeState.Saved;
        if (saved.HasFailed)
        {
            return new PatchResult<T>(run.Refuse(Saving.RefusalFor(run, saved.Failure)));
        }

        await Committing.RunCallbacksAsync(run, [(this, saved)]).ConfigureAwait(false);
        return new PatchResult<T>((T)saved.Entity, run.Plan.Runtime)
        {
            CreatedAt = IsNew ? RouteText.AddressOf(run.Http) : null,
        };
    }

    /// <summary>
    /// Discards the changes, so that the handler can return a success response without saving. The transaction is
    /// rolled back when the handler returns.
    /// </summary>
    public void Discard()
    {
        if (IsSaved)
        {
            throw new InvalidOperationException("The patch is already saved, so it cannot be discarded.");
        }

        _checked?.Run.Session.Discard();
        Changes.State = ChangeState.Discarded;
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
    internal async Task<StoreFailure?> RunBeforeSaveInBatchAsync() =>
        Changes.IsEmpty || _checked!.Run.Plan.BeforeSave.Length == 0
            ? null
            : await RunBeforeSaveAsync(_checked.Run.Plan).ConfigureAwait(false);

    /// <summary>For a host that has no handler to bind one for.</summary>
    internal static Patch<T> Of(CheckedPatch patch) => new() { _checked = patch, _changes = patch.Changes };

    private ChangeSet? FilledChanges()
    {
        if (_changes is null)
        {
            Interlocked.Exchange(ref _fillNow, null)?.Invoke();
        }

        return _changes;
    }

    /// <summary>It gives a failure if a callback throws an exception that the app has named with <c>RefuseOn</c>.</summary>
    private async Task<StoreFailure?> RunBeforeSaveAsync(PatchPlan plan)
    {
        _isSaving = true;
        try
        {
            foreach (var callback in plan.BeforeSave)
            {
                await callback(this).ConfigureAwait(false);
            }

            Changes.RequireSavable();
            return null;
        }
        catch (Exception e) when (plan.Options.Refusing.ProblemOf(e) is { } problem)
        {
            return StoreFailure.Invalid("", problem);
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
            ?? throw new InvalidOperationException(
                "A patch that was created with its constructor has no connection or transaction. "
                    + "Test this handler through an HTTP request instead."
            );
        session.IsUsedByApp = true;
        return session;
    }
}
