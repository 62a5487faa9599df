using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Model;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>An object with declared members: an entity, a complex type, or a typed object in a JSON column.</summary>
internal sealed class ObjectShape : Shape
{
    private static readonly Problem MustBeSent = Problem.Null with
    {
        Message = "Must be sent when its object is created.",
    };

    private readonly Lazy<FieldSet> _fields;

    public ObjectShape(Type type, Contract contract, bool isDocument)
        : base(type)
    {
        Model = TypeModel.Of(type);
        IsDocument = isDocument;

        // Late, because a type can contain itself.
        _fields = new Lazy<FieldSet>(() => new FieldSet(Model, contract, isDocument, HoldsDocuments));
    }

    public TypeModel Model { get; }

    /// <summary>It is inside a JSON column, rather than spread over columns.</summary>
    public bool IsDocument { get; }

    /// <summary>It is the root of a patch, and each of its lists and nested objects is a document.</summary>
    public bool HoldsDocuments { get; init; }

    public FieldSet Fields => _fields.Value;

    public InitialValues Initial => field ??= new InitialValues(this);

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
        var wasEdited = state.OriginOf(token).Relation == Relation.Edited;
        var result = current is null
            ? Create(tokens, access, ref state)
            : Change(current, tokens, wasEdited, access, ref state);
        if (hasUnknown && state.ReportsUnknown)
        {
            Fields.ReportUnknown(json, ref state);
        }

        state.Depth = depth;
        return result;
    }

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

        var copy = CopyOf(value);
        foreach (var field in Fields.Stored.Where(IsMutable))
        {
            field.Member!.Restore(copy, field.Slot.Copy(field.Get(value), JsonContent.Descend(depth)));
        }

        return copy;
    }

    /// <summary>
    /// Whether a member that the client may not write has a value of its own, which clearing the object would destroy.
    /// </summary>
    public bool HoldsGuarded(object value, Access access, int depth) => HoldsClosed(value, access, false, depth);

    /// <summary>As <see cref="HoldsGuarded"/>, for the members that are not hidden.</summary>
    public bool ShowsReadOnly(object value, Access access, int depth) => HoldsClosed(value, access, true, depth);

    /// <summary>Null if a constructor or a setter refuses the values.</summary>
    public object? TryCreate(object?[] values, bool isStored = false)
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

    private static bool IsMutable(Field field) =>
        field.Slot.Shape is not ScalarShape || field.Slot.Shape.Type == typeof(byte[]);

    private object CopyOf(object value)
    {
        var copy = Model.Copier.Copy(value);
        if (IsDocument)
        {
            Lineage.Derive(copy, value);
        }

        return copy;
    }

    private bool HoldsClosed(object value, Access access, bool isVisibleOnly, int depth)
    {
        var blank = TryCreate(Model.Factory.NewValues());
        foreach (var field in Fields.Stored)
        {
            var isPassedOver = field.Member!.IsNotMapped || (isVisibleOnly && field.IsHidden);
            if (isPassedOver || field.Get(value) is not { } held)
            {
                continue;
            }

            var inner = access.For(field);
            if (inner.IsClosed)
            {
                var isInitial = blank is not null && field.Slot.Same(held, field.Get(blank), depth);
                if (!isInitial && !field.IsDefault(held))
                {
                    return true;
                }
            }
            else if (field.Slot.Shape is ObjectShape members && (isVisibleOnly || !inner.ClearsGuarded))
            {
                if (members.HoldsClosed(held, inner, isVisibleOnly, JsonContent.Descend(depth)))
                {
                    return true;
                }
            }
        }

        return false;
    }

    private object Change(object current, JToken?[] tokens, bool wasEdited, Access access, ref ReadState state)
    {
        object? copy = null;
        foreach (var field in Fields.Visible)
        {
            var fieldAccess = access.For(field);
            var token = tokens[field.Index];
            if (token is null && state.Replaces)
            {
                token = TokenForAbsent(current, field, fieldAccess, wasEdited);
            }

            var mark = state.FaultCount;
            if (token is null || !field.TryChange(current, token, fieldAccess, ref state, out _, out var value))
            {
                continue;
            }

            // The app's own code is given no value that converted only in part.
            if (state.FaultCount > mark && field.Member!.HasSetterLogic)
            {
                continue;
            }

            try
            {
                field.Member!.Set(copy ??= CopyOf(current), value);
            }
            catch (Exception e) when (Problem.IsRefusal(e))
            {
                state.Fail(Problem.Rejected, token, field);
            }
        }

        return copy ?? current;
    }

    /// <summary>
    /// A member that a JSON Patch removed is cleared. One that a replacement leaves out gets what it has in a new
    /// object, unless the client may not write it, or it holds the default that a serializer may have left out of the
    /// response.
    /// </summary>
    private JToken? TokenForAbsent(object current, Field field, Access access, bool wasEdited)
    {
        if (field.IsWithheld(current))
        {
            return null;
        }

        if (wasEdited)
        {
            return JValue.CreateNull();
        }

        if (access.IsClosed || field.IsDefault(field.Get(current)))
        {
            return null;
        }

        var blank = TryCreate(Model.Factory.NewValues());
        return field.Slot.Write(blank is null ? null : field.Get(blank));
    }

    private object? Create(JToken?[] tokens, Access access, ref ReadState state)
    {
        if (IsDocument && state.Budget.IsLimited && !state.Budget.TrySpend(Initial.SizeWith(tokens)))
        {
            // The column reports the cause, in place of this.
            state.Fail(Budget.Overgrown, null);
            return null;
        }

        var mark = state.FaultCount;
        var values = ReadValues(tokens, access, ref state);
        if (TryCreate(values, isStored: access == Access.Trusted) is not { } created)
        {
            // A member that did not convert is the likely cause, and is reported already.
            if (state.FaultCount == mark)
            {
                state.Fail(Problem.Rejected, null);
            }

            return null;
        }

        if (state.IsStrict)
        {
            CheckCreated(created, tokens, access, ref state);
        }

        return created;
    }

    private object?[] ReadValues(JToken?[] tokens, Access access, ref ReadState state)
    {
        var values = Model.Factory.NewValues();
        foreach (var field in Fields.Visible)
        {
            var fieldAccess = access.For(field);
            if (tokens[field.Index] is not { } token || fieldAccess.IsClosed)
            {
                continue;
            }

            var mark = state.FaultCount;
            var isRead = field.TryReadNew(token, fieldAccess, ref state, out var value);
            var reachesAppCode = Model.Factory.HasArguments || field.Member!.HasSetterLogic;
            var isHeldBack = state.FaultCount > mark && reachesAppCode;
            if (isRead && !isHeldBack)
            {
                values[field.Index] = value;
            }
        }

        if (access == Access.Trusted && state.FaultCount == 0)
        {
            Initial.FillUnsteady(values, ref state);
        }

        return values;
    }

    private void CheckCreated(object created, JToken?[] tokens, Access access, ref ReadState state)
    {
        foreach (var field in Fields.Visible)
        {
            var token = tokens[field.Index];
            if (access.For(field).IsClosed)
            {
                _ = token is not null && field.TryChange(created, token, Access.None, ref state, out _, out _);
            }
            else if (token is null && !field.Slot.AllowsNull && field.Get(created) is null)
            {
                state.Fail(MustBeSent, null, field);
            }
        }
    }
}
