using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Rows;

/// <summary>
/// Turns a body that stands for a whole row into a patch: it adds a null for each member that the caller may write and
/// has left out. The engine then replaces the dictionaries, lists and free-form JSON that are sent.
/// </summary>
/// <param name="denied">For each kind of row, the members under a policy that the caller fails. An empty path is the whole row.</param>
internal sealed class Replacement(ILookup<RowPlan, JsonField[]> denied)
{
    private static readonly Problem MustBeSent = Problem.Null with
    {
        Message = "Must be sent, because this request replaces the whole entity.",
    };

    /// <summary>For a stored row. It gives a copy of the body, and reports what can neither be left out nor be null.</summary>
    public JObject Complete(RowPlan plan, object stored, JObject body, ref ReadState state) =>
        Complete(new Place(plan, [], plan.Entity.Shape, plan.Access, stored), body, ref state);

    /// <summary>The same for a new child. Its key has rules of its own.</summary>
    public JObject Complete(ChildrenPlan plan, JObject body, ref ReadState state)
    {
        var shape = plan.Row.Entity.Shape;
        var place = new Place(plan.Row, [], shape, plan.AccessInNew, shape.TryCreateBlank()) { Key = plan.Key };
        return Complete(place, body, ref state);
    }

    private static bool StartsWith(JsonField[] path, JsonField[] start) => path.Take(start.Length).SequenceEqual(start);

    private JObject Complete(Place row, JObject body, ref ReadState state)
    {
        var completed = (JObject)JsonContent.Copy(body);
        CompleteObject(row, completed, ref state);
        return completed;
    }

    private void CompleteObject(Place place, JObject json, ref ReadState state)
    {
        // The engine reports a member that is sent twice.
        var unreported = new ReadState(0);
        var tokens = place.Shape.Fields.Match(json, ref unreported, out _);
        foreach (var field in place.Shape.Fields.Visible.Where(place.MayWrite))
        {
            var mark = state.FaultCount;
            var token = tokens[field.Index];
            if (token is null && TokenForLeftOut(place, field, ref state) is { } standIn)
            {
                json.Add(field.Name, standIn);
                token = standIn;
            }

            if (token is JObject members && place.Inside(field) is { } inner)
            {
                CompleteObject(inner, members, ref state);
            }

            state.Locate(mark, field);
        }
    }

    /// <summary>Null where the member stays as it is.</summary>
    private JToken? TokenForLeftOut(Place place, JsonField field, ref ReadState state)
    {
        JsonField[] path = [.. place.Path, field];
        if (place.Value is { } owner && field.IsMissingFromResponse(owner))
        {
            return null;
        }

        if (denied[place.Row].Any(member => StartsWith(path, member)))
        {
            return place.TokenThatKeeps(field);
        }

        if (place.IsCollection(field))
        {
            state.Fail(MustBeSent, null);
            return null;
        }

        var value = place.ValueOf(field);
        if (HasMembersThatStay(place, field, path))
        {
            return value is null ? null : new JObject();
        }

        if (field.Slot.AllowsNull || field.Member!.IgnoresDefault)
        {
            return JValue.CreateNull();
        }

        // The engine lets a stored null stay, and refuses one in a new object.
        if (value is null)
        {
            return null;
        }

        state.Fail(MustBeSent, null);
        return place.TokenThatKeeps(field);
    }

    /// <summary>Such an object is not cleared. Its other members are.</summary>
    private bool HasMembersThatStay(Place place, JsonField field, JsonField[] path)
    {
        if (place.Inside(field) is not { } inner)
        {
            return false;
        }

        if (!inner.Access.CanReplace || denied[place.Row].Any(member => StartsWith(member, path)))
        {
            return true;
        }

        return place.ValueOf(field) is { } value
            && field.Slot.AllowsNull
            && !inner.Access.ClearsGuarded
            && ProtectedValues.AreHeld(inner.Shape, value, inner.Access, path.Length);
    }

    /// <summary>A row, or an object with declared members inside it.</summary>
    /// <param name="Row">The kind of row.</param>
    /// <param name="Path">The members that lead to it from the row.</param>
    /// <param name="Shape">Its type.</param>
    /// <param name="Access">What may be written in it.</param>
    /// <param name="Value">As it is stored, or else a new one. Null if none can be made without arguments.</param>
    private sealed record Place(RowPlan Row, JsonField[] Path, ObjectShape Shape, WriteAccess Access, object? Value)
    {
        public KeyPart[] Key { get; init; } = [];

        public bool IsCollection(JsonField field) => Path.Length == 0 && Row.CollectionAt(field) is not null;

        public bool MayWrite(JsonField field) =>
            IsCollection(field) || (!Access.For(field).IsClosed && !Array.Exists(Key, part => part.Field == field));

        public object? ValueOf(JsonField field) => Value is null ? field.Member!.Default : field.Get(Value);

        /// <summary>Inside an object that is replaced, the engine would reset a member that is left out to its initial value.</summary>
        public JToken? TokenThatKeeps(JsonField field) =>
            Path.Length == 0 || Shape.IsBlank(field, ValueOf(field))
                ? null
                : field.Slot.WriteOwn(ValueOf(field), Path.Length);

        /// <summary>Null unless the member is an object with declared members.</summary>
        public Place? Inside(JsonField field) =>
            field.Slot.Shape is ObjectShape shape && !IsCollection(field)
                ? new(Row, [.. Path, field], shape, Access.For(field), ValueOf(field) ?? shape.TryCreateBlank())
                : null;
    }
}
