using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>What the members of one type hold when nothing is given for them.</summary>
internal sealed class InitialValues
{
    private static readonly JValue Steady = JValue.CreateUndefined();

    private readonly ObjectShape _shape;
    private readonly Lazy<object?> _blank;
    private readonly Lazy<long[]> _sizes;
    private readonly JToken?[] _standIns;

    public InitialValues(ObjectShape shape)
    {
        _shape = shape;
        _blank = new(shape.TryCreateBlank, LazyThreadSafetyMode.PublicationOnly);
        _sizes = new(() => Array.ConvertAll(shape.Fields.All, SizeOf), LazyThreadSafetyMode.PublicationOnly);
        _standIns = new JToken?[shape.Fields.All.Length];
        KeysAndValues = 2 * shape.Fields.Stored.Count(f => !f.Member!.IsNotMapped);
    }

    /// <summary>One of each for every member that is stored.</summary>
    public int KeysAndValues { get; }

    /// <summary>For comparing only: every request shares it.</summary>
    public object? Of(JsonField field)
    {
        try
        {
            return _blank.Value is { } blank ? field.Get(blank) : null;
        }
        catch (Exception e) when (Problem.IsRefusal(e))
        {
            return null;
        }
    }

    public bool Holds(JsonField field, object? value) => field.Slot.Same(value, Of(field));

    /// <summary>The size of a new object, less what is inside the members that are sent.</summary>
    public long SizeWith(JToken?[] sent)
    {
        long size = KeysAndValues;
        var sizes = _sizes.Value;
        for (var i = 0; i < sent.Length; i++)
        {
            size += sent[i] is null ? sizes[i] : 0;
        }

        return size;
    }

    /// <summary>
    /// Fills in the members that stored JSON lacks and whose initial value differs each time, as a new GUID does. They
    /// read as empty, since a row that showed another value on each read could never meet an <c>If-Match</c>.
    /// </summary>
    public void FillUnsteady(object?[] values, ref ReadState state)
    {
        foreach (var field in _shape.Fields.Stored)
        {
            if (values[field.Index] != ObjectFactory.Absent)
            {
                continue;
            }

            var standIn = _standIns[field.Index] ??= StandInFor(field, values);
            if (JsonContent.IsNull(standIn) && !ReferenceEquals(standIn, Steady))
            {
                values[field.Index] = field.Member!.Default;
            }
            else if (!ReferenceEquals(standIn, Steady))
            {
                values[field.Index] = field.Slot.ReadNew(JsonContent.Copy(standIn), WriteAccess.Trusted, ref state);
            }
        }
    }

    /// <summary>What two tokens agree on; null if that is nothing.</summary>
    private static JToken? Common(JToken a, JToken? b)
    {
        if (JsonContent.Equal(a, b))
        {
            return a;
        }

        if (a is not JObject left || b is not JObject right)
        {
            return a is JArray ? new JArray() : null;
        }

        var common = new JObject();
        foreach (var property in left.Properties())
        {
            if (Common(property.Value, right[property.Name]) is { } value)
            {
                common.Add(property.Name, value);
            }
        }

        return common;
    }

    private long SizeOf(JsonField field) =>
        field is { IsStored: true, Member.IsNotMapped: false } ? TokenLimit.SizeOf(field.Slot, Of(field)) : 0;

    private JToken StandInFor(JsonField field, object?[] values)
    {
        var first = _shape.TryCreate(values, isStored: true);
        var start = DateTime.UtcNow;
        SpinWait.SpinUntil(() => DateTime.UtcNow != start, millisecondsTimeout: 20);
        var second = _shape.TryCreate(values, isStored: true);
        if (first is null || second is null)
        {
            return Steady;
        }

        var a = field.Slot.WriteOwn(field.Get(first), 0);
        var b = field.Slot.WriteOwn(field.Get(second), 0);
        if (JsonContent.Equal(a, b))
        {
            return Steady;
        }

        if (field.Slot.HasParts && Common(a, b) is { } common)
        {
            return common;
        }

        var needsText = field.Slot.Shape.Type == typeof(string) && !field.Slot.AllowsNull;
        return needsText ? new JValue("") : JValue.CreateNull();
    }
}
