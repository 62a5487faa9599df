using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>An object with declared members: an entity, a complex type, or a typed object in a JSON column.</summary>
internal sealed class ObjectShape : Shape
{
    private readonly Lazy<FieldSet> _fields;
    private readonly bool _annotates;

    public ObjectShape(Type type, Contract contract, bool isDocument)
        : base(type)
    {
        Model = TypeModel.Of(type);
        IsDocument = isDocument;
        _annotates = !contract.IsStorage;

        // Late, because a type can contain itself.
        _fields = new Lazy<FieldSet>(() => new FieldSet(Model, contract, isDocument));
    }

    public TypeModel Model { get; }

    /// <summary>It is inside a JSON column, rather than spread over columns.</summary>
    public bool IsDocument { get; }

    public FieldSet Fields => _fields.Value;

    public override object? Read(JToken token, object? current, Access access, ref ReadState state)
    {
        if (token is not JObject json)
        {
            state.Fail(Problem.NotAnObject, token);
            return current;
        }

        var depth = state.Depth;
        state.Depth = JsonContent.Descend(depth);
        var tokens = Fields.Match(json, ref state, out var hasUnknown);
        var result = current is null
            ? Create(tokens, access, ref state)
            : Change(current, tokens, json.Annotation<Source>()?.Shape == this, access, ref state);
        if (hasUnknown && state.ReportsUnknown)
        {
            Fields.ReportUnknown(json, ref state);
        }

        state.Depth = depth;
        return result;
    }

    /// <summary>Has every visible member, also one that a response leaves out for being null. The annotation says what it was written from.</summary>
    public override JToken Write(object value, int depth)
    {
        var json = new JObject();
        foreach (var field in Fields.Visible.Where(f => !f.IsWithheld(value)))
        {
            json.Add(field.Name, field.Slot.WriteOwn(field.Get(value), JsonContent.Descend(depth)));
        }

        if (_annotates)
        {
            json.AddAnnotation(new Source(this, value));
        }

        return json;
    }

    public override bool Same(object a, object b, int depth) =>
        Fields.Stored.All(f => f.Slot.Same(f.Get(a), f.Get(b), JsonContent.Descend(depth)));

    public override object Copy(object value, int depth)
    {
        // What cannot change needs no copy, and may be compared by reference.
        if (Fields.Stored.All(f => !f.Member!.HasSetter && !IsMutable(f)))
        {
            return value;
        }

        var copy = Model.Copier.Copy(value);
        foreach (var field in Fields.Stored.Where(IsMutable))
        {
            field.Member!.Restore(copy, field.Slot.Copy(field.Get(value), JsonContent.Descend(depth)));
        }

        return copy;
    }

    /// <summary>Whether a member that the client may not write has a value of its own, which clearing the object would destroy.</summary>
    public bool HoldsGuarded(object value, Access access, int depth)
    {
        var blank = TryCreate(Model.Factory.NewValues());
        return Fields.Stored.Any(f =>
            f.Get(value) is { } held
            && !f.Member!.IsNotMapped
            && (
                access.For(f).IsClosed
                    ? !held.Equals(f.Member.Default) && !(blank is not null && f.Slot.Same(held, f.Get(blank), depth))
                    : f.Slot.Shape is ObjectShape inner
                        && !access.For(f).ClearsGuarded
                        && inner.HoldsGuarded(held, access.For(f), JsonContent.Descend(depth))
            )
        );
    }

    private static bool IsMutable(Field field) =>
        field.Slot.Shape is not ScalarShape || field.Slot.Shape.Type == typeof(byte[]);

    private object Change(object current, JToken?[] tokens, bool wasEdited, Access access, ref ReadState state)
    {
        object? copy = null;
        foreach (var field in Fields.Visible)
        {
            var fieldAccess = access.For(field);
            var token = tokens[field.Index]
                ?? (
                    state.Replaces && !field.IsWithheld(current)
                        ? TokenForAbsent(current, field, fieldAccess, wasEdited)
                        : null
                );
            if (token is null || !field.TryChange(current, token, fieldAccess, ref state, out _, out var value))
            {
                continue;
            }

            try
            {
                field.Member!.Set(copy ??= Model.Copier.Copy(current), value);
            }
            catch (Exception e) when (Problem.IsRefusal(e))
            {
                state.Fail(Problem.Rejected, token, field);
            }
        }

        return copy ?? current;
    }

    /// <summary>
    /// A member that a JSON Patch removed is cleared. One that a replacement leaves out gets what it has in a new object, unless
    /// the client may not write it, or it holds the default that a serializer may have left out of the response.
    /// </summary>
    private JToken? TokenForAbsent(object current, Field field, Access access, bool wasEdited)
    {
        if (wasEdited)
        {
            return JValue.CreateNull();
        }

        return access.IsClosed || Equals(field.Get(current), field.Member!.Default)
            ? null
            : field.Slot.Write(TryCreate(Model.Factory.NewValues()) is { } blank ? field.Get(blank) : null);
    }

    /// <summary>Null if a constructor or a setter refuses the values.</summary>
    private object? TryCreate(object?[] values, bool isStored = false)
    {
        try
        {
            return Model.Factory.Create(values, isStored);
        }
        catch (Exception e) when (Problem.IsRefusal(e) && Model.Factory.Mistake is null)
        {
            return null;
        }
    }

    private object? Create(JToken?[] tokens, Access access, ref ReadState state)
    {
        var values = Model.Factory.NewValues();
        foreach (var field in Fields.Visible)
        {
            if (
                tokens[field.Index] is { } token
                && access.For(field) is { IsClosed: false } open
                && field.TryReadNew(token, open, ref state, out var value)
            )
            {
                values[field.Index] = value;
            }
        }

        if (TryCreate(values, isStored: access == Access.Trusted) is not { } created)
        {
            state.Fail(Problem.Rejected, null);
            return null;
        }

        foreach (var field in state.IsStrict ? Fields.Visible : [])
        {
            var isClosed = access.For(field).IsClosed;
            if (tokens[field.Index] is { } token && isClosed)
            {
                _ = field.TryChange(created, token, Access.None, ref state, out _, out _);
            }
            else if (tokens[field.Index] is null && !isClosed && !field.Slot.AllowsNull && field.Get(created) is null)
            {
                state.Fail(Problem.Null with { Message = "Must be sent when its object is created." }, null, field);
            }
        }

        return created;
    }
}
