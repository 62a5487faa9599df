using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.Json;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Rows;

/// <summary>
/// Sees that a child's navigations are only sent back. Each is compared as a part of the whole entity's JSON, since that
/// is where a serializer cuts a cycle.
/// </summary>
internal sealed class NavigationCheck(Contract contract)
{
    private readonly EchoComparer _echoes = new(contract);
    private readonly Dictionary<SentCollection, Dictionary<object, JToken>> _shown = [];
    private JToken? _root;

    public IEnumerable<JsonField> ChangedIn(SentRow row, ChildrenPlan plan) =>
        plan.Navigations.Length == 0 ? [] : FindChanged(row, plan);

    private IEnumerable<JsonField> FindChanged(SentRow row, ChildrenPlan plan)
    {
        foreach (var property in row.Json!.Properties())
        {
            var field = plan.Row.Entity.Fields.Find(property.Name);
            if (field is not null && plan.Navigations.Contains(field) && !IsEcho(row, plan, field, property.Value))
            {
                yield return field;
            }
        }
    }

    private bool IsEcho(SentRow row, ChildrenPlan plan, JsonField field, JToken sent)
    {
        var isEmpty = JsonContent.IsNull(sent) || sent is JArray { Count: 0 };
        if (isEmpty && (row.IsNew || field.Member == plan.Shown.Inverse))
        {
            return true;
        }

        return _echoes.IsEcho(sent, row.IsNew ? null : (ShownOf(row) as JObject)?[field.Name]);
    }

    private JToken? ShownOf(SentRow row)
    {
        if (row.Collection is not { } collection)
        {
            return _root ??= contract.CodecOf(row.Plan!.Entity.Shape.Type).Write(row.Stored!);
        }

        if (!_shown.TryGetValue(collection, out var items))
        {
            var tokens = (ShownOf(collection.Owner) as JObject)?[collection.Plan.Field.Name] as JArray ?? [];
            items = _shown[collection] = new(ReferenceEqualityComparer.Instance);
            foreach (var (item, token) in collection.Plan.Shown.ItemsOf(collection.Owner.Stored).Zip(tokens))
            {
                items[item] = token;
            }
        }

        return items.GetValueOrDefault(row.Stored!);
    }
}
