using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;

namespace PatchDelta.AspNetCore.Views;

/// <summary>A loaded entity as its DTO. The pipeline sees only the DTO, and the store only the entity.</summary>
internal sealed class ViewedEntity : LoadedEntity
{
    private readonly View _view;
    private readonly ChangeSet _changes;
    private readonly EntityEditor _editor;
    private object _applied;

    public ViewedEntity(View view, LoadedEntity source)
        : base(view.Project(source.Entity))
    {
        _view = view;
        _applied = Entity;
        Source = source;
        _changes = new ChangeSet(view.Entity, view.Store.Model, source.Entity, [], new DeltaGroup());
        _editor = new EntityEditor(view, source, _changes);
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

    public override StoreFailure? Stage(ChangeSet changes)
    {
        if (!_view.Store.Saves || changes.IsEmpty)
        {
            return null;
        }

        var faults = Carry(changes, _view.Clearable.Contains);
        if (faults.Count == 0)
        {
            faults.AddRange(_view.Store.Check(Source.Entity, Edit(changes)).Select(_editor.InDto));
        }

        return faults.Count == 0 ? null : new StoreFailure(StoreFailureKind.Invalid, [.. faults]);
    }

    public override void Follow(ChangeSet changes, DeltaObject set)
    {
        if (_view.Store.Saves && Carry(changes, mayClear: _ => true) is [var (member, problem), ..])
        {
            changes.State = ChangeState.Refused;
            throw new ArgumentException($"The entity refuses the value of '{member}'. {problem.Message}", nameof(set));
        }
    }

    public override object Edit(ChangeSet changes) =>
        _view.Store.Saves
            ? Source.Edit(_changes)
            : throw new InvalidOperationException(
                "This endpoint's handler stores the change itself, so nothing is applied to an entity. Use patch.Updated."
            );

    public override bool IsEdited(ChangeSet changes) =>
        _view.Store.Saves && (_changes.IsPending || Source.IsEdited(_changes));

    public override EntityChanges ToStore(ChangeSet changes) => new(Source, SourceChanges);

    public override SaveResult FromStore(SaveResult result) =>
        result.HasFailed
            ? result.Failure with
            {
                Faults = [.. result.Failure.Faults.Select(_editor.InDto).Distinct()],
            }
            : SaveResult.Committed(_view.Project(result.Entity), result.HasWritten);

    public override async ValueTask<SaveResult> SaveAsync(ChangeSet changes) =>
        FromStore(await Source.SaveAsync(SourceChanges).ConfigureAwait(false));

    private List<MemberFault> Carry(ChangeSet changes, Func<string, bool> mayClear)
    {
        var faults = _editor.Apply(_applied, changes.Merged, mayClear);
        _applied = changes.Merged;
        return faults;
    }
}
