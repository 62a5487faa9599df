using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.JsonPatch;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Rows;

/// <summary>
/// Takes a JSON Patch's operations into an entity's children and links. A path may name an item by its key, and what
/// moves from one row to another arrives as if the client had sent it.
/// </summary>
internal sealed class RowOperations(RowPlan root, object entity) : ICollectionOperations
{
    public void AddTo(JObject document, Func<JsonField, bool> isNamed)
    {
        foreach (var collection in root.Collections.Where(c => isNamed(c.Field) && !c.Field.IsWithheld(entity)))
        {
            document.Add(collection.Field.Name, ItemJson.Write(collection, entity, depth: 1));
        }
    }

    public ProblemResult? Apply(DocumentEditor editor, Operation operation)
    {
        var target = RowPath.Resolve(editor.Document, root, operation.Path);
        var source = operation.From is null ? null : RowPath.Resolve(editor.Document, root, operation.From);
        if ((target.Mistake ?? source?.Mistake) is { } mistake)
        {
            return operation.Failed(mistake);
        }

        var read = operation.Name == "test" ? target : source;
        if (read is not null && editor.Find(read.Steps) is { } whole)
        {
            ItemJson.CompleteAll(whole);
        }

        var resolved = operation with { Path = target.Steps };
        if (source is null)
        {
            return editor.Apply(resolved);
        }

        if (StaysInItsRow(operation, source, target) || editor.Find(source.Steps) is not { } token)
        {
            return editor.Apply(resolved with { From = source.Steps });
        }

        if (DetachedJson.Of(token, source) is not { } value)
        {
            return operation.Failed("the value is masked, so it cannot be taken to another item");
        }

        var remove = operation with { Name = "remove", Path = source.Steps, From = null };
        if (operation.Name == "move" && editor.Apply(remove) is { } refusal)
        {
            return refusal;
        }

        // The editor takes a value out of the operation's own JSON.
        var sent = new JProperty("value", value).Value;
        return Apply(editor, operation with { Name = "add", From = null, Value = sent });
    }

    private static bool StaysInItsRow(Operation operation, RowPath source, RowPath target)
    {
        if (source.ItemOf is not null)
        {
            var isInSameList =
                target.ItemOf is not null && source.Steps.AsSpan(..^1).SequenceEqual(target.Steps.AsSpan(..^1));
            return operation.Name == "move" && isInSameList;
        }

        var areMembers = source.Collection is null && target is { Collection: null, ItemOf: null };
        return areMembers && source.Row.SequenceEqual(target.Row);
    }
}
