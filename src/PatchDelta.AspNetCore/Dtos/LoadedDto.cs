using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Writes;

namespace PatchDelta.AspNetCore.Dtos;

/// <summary>A loaded entity as its DTO. The pipeline sees only the DTO, and the store only the entity.</summary>
internal sealed class LoadedDto : LoadedEntity
{
    private readonly DtoMapping _view;
    private readonly EntityStore _store;
    private readonly Func<object, object> _project;
    private readonly ChangeSet _changes;
    private readonly EntityEditor _editor;
    private object _applied;
    private bool _isStaged;

    public LoadedDto(
        DtoMapping view,
        EntityStore store,
        Func<object, object> project,
        LoadedEntity source,
        HttpContext http,
        ActionFailures failures
    )
        : base(source.New is null ? project(source.Entity) : new NewDto(view, project, source.New).ShowBlank())
    {
        New = source.New;
        _view = view;
        _store = store;
        _project = project;
        _applied = Entity;
        Source = source;
        _changes = new ChangeSet(view.Entity, store.Model, source.Entity, [], new DeltaGroup())
        {
            Collections = store.Collections,
        };
        _editor = new EntityEditor(view, source, _changes) { Http = http, Failures = failures };
    }

    public LoadedEntity Source { get; }

    /// <summary>The entity's own changes, with what the app has made on it so far.</summary>
    public ChangeSet SourceChanges
    {
        get
        {
            _changes.TakeEdits();
            return _changes;
        }
    }

    /// <summary>The DTO has no navigations. Its entity has, once it holds the changes.</summary>
    public override async ValueTask<StoreFailure?> FollowForeignKeysAsync(object changed) =>
        _isStaged && await Source.FollowForeignKeysAsync(changed).ConfigureAwait(false) is { } failure
            ? InDto(failure)
            : null;

    public override async ValueTask<StoreFailure?> StageAsync(ChangeSet changes)
    {
        if (!_store.Saves || (changes.IsEmpty && New is null))
        {
            return null;
        }

        var sentDefaults = new SentDefaults(_view.Dto, changes.Body, changes.Merged);
        var faults = await Source
            .ApplyAsync(
                () => CarryAsync(changes, _view.Clearable.Contains),
                member => sentDefaults.HasInAnyItem(_editor.InDto(member))
            )
            .ConfigureAwait(false);
        _isStaged = true;
        if (faults.Count == 0)
        {
            faults.AddRange(CheckModel(Edit(changes)).Select(InDto));
        }

        return faults.Count == 0 ? null : new StoreFailure(StoreFailureKind.Invalid, [.. faults]);
    }

    public override ValueTask<StoreFailure?> StageChildrenAsync(CollectionEdit[] edits)
    {
        Source.AssignChildren(_changes, edits);
        return Source.StageChildrenAsync(edits);
    }

    /// <summary><c>Set</c> is synchronous, so it waits for an action that is not.</summary>
    public override void Follow(ChangeSet changes, DeltaObject set)
    {
        if (!_store.Saves)
        {
            return;
        }

        var faults = CarryAsync(changes, mayClear: _ => true).AsTask().GetAwaiter().GetResult();
        if (faults is [var (member, problem), ..])
        {
            changes.State = ChangeState.Refused;
            throw new ArgumentException(
                $"The value of '{member}' could not be applied to the entity. {problem.Message}",
                nameof(set)
            );
        }
    }

    public override object EditedForChecks(ChangeSet changes) => Source.EditedForChecks(_changes);

    public override object Edit(ChangeSet changes) =>
        _store.Saves
            ? Source.Edit(_changes)
            : throw new InvalidOperationException(
                "patch.Entity() is not available, because this endpoint's handler saves the changes itself. "
                    + "Read the new values from patch.Updated."
            );

    public override bool IsEdited(ChangeSet changes) =>
        _store.Saves && (_changes.IsPending || Source.IsEdited(_changes));

    public override EntityChanges ToStore(ChangeSet changes) => new(Source, SourceChanges);

    public override SaveResult FromStore(SaveResult result) =>
        result.HasFailed ? InDto(result.Failure) : result with { Entity = _project(result.Entity) };

    public override async ValueTask<SaveResult> SaveAsync(ChangeSet changes) =>
        FromStore(await Source.SaveAsync(SourceChanges).ConfigureAwait(false));

    private StoreFailure InDto(StoreFailure failure) =>
        failure with
        {
            Faults = [.. failure.Faults.Select(InDto).Distinct()],
        };

    /// <summary>A new entity can also be refused for a member that nothing has changed.</summary>
    private MemberError InDto(MemberError fault)
    {
        var cause = _editor.InDto(fault.Member);
        return fault with { Member = cause.Length == 0 && New is not null ? _view.ShownAs(fault.Member) ?? "" : cause };
    }

    /// <summary>A new entity is checked whole, but for what the DTO does not reach. The app may still fill that in.</summary>
    private IEnumerable<MemberError> CheckModel(object edited)
    {
        var ofChanges = _store.Check(Source.Entity, edited);
        return New is null
            ? ofChanges
            : ofChanges.UnionBy(
                _store.Check(before: null, edited).Where(fault => _view.ShownAs(fault.Member) is not null),
                fault => fault.Member
            );
    }

    private async ValueTask<List<MemberError>> CarryAsync(ChangeSet changes, Func<string, bool> mayClear)
    {
        var faults = await _editor.ApplyAsync(_applied, changes.Merged, mayClear).ConfigureAwait(false);
        _applied = changes.Merged;
        return faults;
    }
}
