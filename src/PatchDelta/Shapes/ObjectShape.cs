using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>An object with declared members: an entity, a complex type, or a typed object in a JSON column.</summary>
internal sealed class ObjectShape : Shape
{
    private readonly Lazy<JsonFieldSet> _fields;
    private readonly ObjectMerger _merger;
    private readonly Contract _contract;

    public ObjectShape(Type type, Contract contract, bool isDocument)
        : base(type)
    {
        Model = TypeModel.Of(type);
        IsDocument = isDocument;
        _contract = contract;
        _merger = new ObjectMerger(this);

        // Late, because a type can contain itself.
        _fields = new Lazy<JsonFieldSet>(() => new JsonFieldSet(Model, contract, isDocument, HoldsDocuments));
    }

    public TypeModel Model { get; }

    /// <summary>It is inside a JSON column, rather than spread over columns.</summary>
    public bool IsDocument { get; }

    /// <summary>It is the root of a patch, and each of its lists and nested objects is a document.</summary>
    public bool HoldsDocuments { get; init; }

    public JsonFieldSet Fields => _fields.Value;

    public InitialValues Initial => field ??= new InitialValues(this);

    public override object? Read(JToken token, object? current, WriteAccess access, ref ReadState state) =>
        _merger.Merge(token, current, access, ref state);

    /// <summary>Has every visible member, also one that a response leaves out for being null.</summary>
    public override JToken Write(object value, int depth)
    {
        var json = new JObject();
        foreach (var field in Fields.Visible.Where(f => !f.IsWithheld(value)))
        {
            json.Add(field.Name, field.Slot.WriteOwn(field.Get(value), JsonContent.Descend(depth)));
        }

        return json;
    }

    public override bool Same(object a, object b, int depth)
    {
        foreach (var field in Fields.Stored)
        {
            if (!field.Slot.Same(field.Get(a), field.Get(b), JsonContent.Descend(depth)))
            {
                return false;
            }
        }

        return true;
    }

    public override object Copy(object value, int depth)
    {
        // What cannot change needs no copy, and may be compared by reference.
        if (Fields.Stored.All(f => !f.Member!.HasSetter && !IsMutable(f)))
        {
            return value;
        }

        var copy = CopyShallowly(value);
        foreach (var field in Fields.Stored.Where(IsMutable))
        {
            field.Member!.Restore(copy, field.Slot.Copy(field.Get(value), JsonContent.Descend(depth)));
        }

        return copy;
    }

    /// <summary>A copy whose members can be set. It shares their values with the original.</summary>
    public object CopyShallowly(object value)
    {
        var copy = Model.Copier.Copy(value);
        if (IsDocument)
        {
            CopyHistory.Derive(copy, value);
        }

        return copy;
    }

    /// <summary>An object with its initial values. Null if its constructor refuses to make one.</summary>
    public object? TryCreateBlank() => TryCreate(Model.Factory.NewValues());

    /// <summary>Whether the value is what a client that leaves the member out of a new object gives it.</summary>
    public bool IsBlank(JsonField field, object? value) =>
        field.IsDefault(value) || (TryCreateBlank() is { } blank && field.Slot.Same(value, field.Get(blank)));

    /// <summary>Null if a constructor or a setter refuses the values.</summary>
    public object? TryCreate(object?[] values, bool isStored = false) => TryCreate(values, isStored, out _);

    /// <summary>The same, with what the client is then told.</summary>
    public object? TryCreate(object?[] values, bool isStored, out Problem refusal)
    {
        refusal = Problem.Rejected;
        try
        {
            return Model.Factory.Create(values, isStored);
        }
        catch (Exception e) when (Problem.IsRefusal(e) && Model.Factory.UsageError is null)
        {
            refusal = ProblemOf(e);
            return null;
        }
    }

    /// <summary>What a client is told when the type's setter or constructor throws for its value.</summary>
    public Problem ProblemOf(Exception exception) => _contract.Explains?.Invoke(exception) ?? Problem.Rejected;

    private static bool IsMutable(JsonField field) =>
        field.Slot.Shape is not ScalarShape || field.Slot.Shape.Type == typeof(byte[]);
}
