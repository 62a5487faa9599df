using PatchDelta.AspNetCore.Http;
using PatchDelta.AspNetCore.Setup;

namespace PatchDelta.AspNetCore.Controllers;

/// <summary>The <c>T</c> of an action's <see cref="Patch{T}"/>, for code that knows it only at run time.</summary>
internal abstract class PatchedType
{
    public abstract Type Type { get; }

    /// <summary>Null if the parameter's type is no patch.</summary>
    public static PatchedType? Of(Type parameter)
    {
        if (!parameter.IsGenericType || parameter.GetGenericTypeDefinition() != typeof(Patch<>))
        {
            return null;
        }

        return Activator.CreateInstance(typeof(Typed<>).MakeGenericType(parameter.GenericTypeArguments)) as PatchedType;
    }

    public abstract bool IsRuledBy(Type rules);

    public abstract void Configure(object rules, EndpointSettings settings);

    public abstract IPatchPlaceholder CreatePlaceholder();

    private sealed class Typed<T> : PatchedType
        where T : class
    {
        public override Type Type => typeof(T);

        public override bool IsRuledBy(Type rules) => rules.IsAssignableTo(typeof(IPatchRules<T>));

        public override void Configure(object rules, EndpointSettings settings) =>
            ((IPatchRules<T>)rules).Configure(new PatchEndpointBuilder<T>(settings));

        public override IPatchPlaceholder CreatePlaceholder() => new Patch<T>();
    }
}
