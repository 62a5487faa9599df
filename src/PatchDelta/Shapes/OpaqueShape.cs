using Newtonsoft.Json.Linq;
using PatchDelta.Json;
using PatchDelta.Values;

namespace PatchDelta.Shapes;

/// <summary>A value that a response shows but no patch can change, such as a navigation property.</summary>
internal sealed class OpaqueShape(Type type, SerializerCodec codec) : Shape(type)
{
    public override object? Read(JToken token, object? current, WriteAccess access, ref ReadState state)
    {
        if (current is null || !JsonContent.Equal(token, codec.Write(current)))
        {
            state.Fail(Problem.ReadOnly, token);
        }

        return current;
    }

    public override JToken Write(object value, int depth) => codec.Write(value);

    public override bool Same(object a, object b, int depth) => a.Equals(b);

    public override object Copy(object value, int depth) => value;
}
