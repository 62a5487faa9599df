using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>Merges a JSON object into a copy of an object, or creates the object from it.</summary>
internal sealed class ObjectMerger(ObjectShape shape)
{
    private static readonly Problem MustBeSent = Problem.Null with
    {
        Message = "Must be sent when the object that contains it is created.",
    };

    /// <inheritdoc cref="Shape.Read"/>
    public object? Merge(JToken token, object? current, WriteAccess access, ref ReadState state)
    {
        if (token is not JObject json)
        {
            state.Fail(Problem.NotAnObject, token);
            return current;
        }

        var depth = state.Depth;
        state.Depth = JsonContent.Descend(depth);
        var tokens = shape.Fields.Match(json, ref state, out var hasUnknown);
        var wasEdited = state.OriginOf(token).Relation == Relation.Edited;
        var result = current is null
            ? Create(tokens, access, ref state)
            : Change(current, tokens, wasEdited, access, ref state);
        if (hasUnknown && state.ReportsUnknown)
        {
            shape.Fields.ReportUnknown(json, ref state);
        }

        state.Depth = depth;
        return result;
    }

    private object Change(object current, JToken?[] tokens, bool wasEdited, WriteAccess access, ref ReadState state)
    {
        object? copy = null;
        foreach (var field in shape.Fields.Visible)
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
                field.Member!.Set(copy ??= shape.CopyShallowly(current), value);
            }
            catch (Exception e) when (Problem.IsRefusal(e))
            {
                state.Fail(shape.ProblemOf(e), token, field);
            }
        }

        return copy ?? current;
    }

    /// <summary>
    /// A member that a JSON Patch removed is cleared. One that a replacement leaves out gets what it has in a new
    /// object, unless the client may not write it, or it holds the default that a serializer may have left out of the
    /// response.
    /// </summary>
    private JToken? TokenForAbsent(object current, JsonField field, WriteAccess access, bool wasEdited)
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

        var blank = shape.TryCreateBlank();
        return field.Slot.Write(blank is null ? null : field.Get(blank));
    }

    private object? Create(JToken?[] tokens, WriteAccess access, ref ReadState state)
    {
        if (
            shape.IsDocument
            && state.TokenLimit.IsLimited
            && !state.TokenLimit.TrySpend(shape.Initial.SizeWith(tokens))
        )
        {
            // The column reports the cause, in place of this.
            state.Fail(TokenLimit.Overgrown, null);
            return null;
        }

        var mark = state.FaultCount;
        var values = ReadValues(tokens, access, ref state);
        if (shape.TryCreate(values, isStored: access == WriteAccess.Trusted, out var refusal) is not { } created)
        {
            // A member that did not convert is the likely cause, and is reported already.
            if (state.FaultCount == mark)
            {
                state.Fail(refusal, null);
            }

            return null;
        }

        if (state.IsStrict)
        {
            CheckCreated(created, tokens, access, ref state);
        }

        return created;
    }

    private object?[] ReadValues(JToken?[] tokens, WriteAccess access, ref ReadState state)
    {
        var values = shape.Model.Factory.NewValues();
        foreach (var field in shape.Fields.Visible)
        {
            var fieldAccess = access.For(field);
            if (tokens[field.Index] is not { } token || fieldAccess.IsClosed)
            {
                continue;
            }

            var mark = state.FaultCount;
            var isRead = field.TryReadNew(token, fieldAccess, ref state, out var value);
            var reachesAppCode = shape.Model.Factory.HasArguments || field.Member!.HasSetterLogic;
            var isHeldBack = state.FaultCount > mark && reachesAppCode;
            if (isRead && !isHeldBack)
            {
                values[field.Index] = value;
            }
        }

        if (access == WriteAccess.Trusted && state.FaultCount == 0)
        {
            shape.Initial.FillUnsteady(values, ref state);
        }

        return values;
    }

    private void CheckCreated(object created, JToken?[] tokens, WriteAccess access, ref ReadState state)
    {
        foreach (var field in shape.Fields.Visible)
        {
            var token = tokens[field.Index];
            if (access.For(field).IsClosed)
            {
                _ = token is not null && field.TryChange(created, token, access.For(field), ref state, out _, out _);
            }
            else if (token is null && !field.Slot.AllowsNull && field.Get(created) is null)
            {
                state.Fail(MustBeSent, null, field);
            }
        }
    }
}
